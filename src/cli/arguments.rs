//! The flags of the command.

use crate::study::Shard;
use clap::Parser;
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;

/// A config that ships inside the binary. Its first line says what it does.
#[derive(Clone, Copy)]
pub struct Example {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../configs/", $name, ".toml")) }),*]
    };
}

pub const EXAMPLES: &[Example] = examples!(
    "lshape",
    "order",
    "annulus",
    "house",
    "fichera",
    "theta",
    "mass",
    "pipes",
    "tank",
    "thin-limit",
    "decay",
    "plate",
    "wall",
    "benchmarks"
);

impl Example {
    pub fn listing(&self) -> String {
        let first_line = self.text.lines().next().unwrap_or_default();
        format!("{:10} {}\n", self.name, first_line.trim_start_matches("# "))
    }
}

const AFTER_HELP: &str = "\
Examples:
  insula --example lshape > lshape.toml           save a built-in config
  insula lshape.toml                              run it into results/lshape/
  insula lshape.toml --set stop.max_dofs=1e4      change one value
  insula part.toml --check                        check it and list the boundary parts
  insula theta.toml --shard 2/8 --out sweep       do a share of the runs
  insula theta.toml --resume --out sweep          finish the rest and join them all

Exit status: 0 done, 1 a computation or a write failed, 2 bad input, 130 interrupted.";

/// Finds where a fixed amount of insulation should go on a heated body, by adaptive finite
/// elements with a guaranteed error bound.
#[derive(Parser)]
#[command(name = "insula", version, after_help = AFTER_HELP, arg_required_else_help = true)]
#[command(args_override_self = true)]
pub struct Arguments {
    /// The study to run
    #[arg(value_name = "CONFIG.toml", required_unless_present_any = ["example", "list_examples"])]
    pub config: Option<PathBuf>,
    #[arg(
        long,
        value_name = "DIR",
        help = "Where the results go [default: results/<config name>]"
    )]
    pub out: Option<PathBuf>,
    /// Override a value of the config; can be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The number of threads, which changes no result; all cores by default
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
    /// Check the config and print the parts found, without solving
    #[arg(long)]
    pub check: bool,
    /// Skip the runs that are already finished with the same config and mesh
    #[arg(long)]
    pub resume: bool,
    /// Do only the I-th of N shares of the runs; --resume joins the shares
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// List the built-in configs
    #[arg(long, exclusive = true)]
    pub list_examples: bool,
    /// Print a built-in config
    #[arg(long, value_name = "NAME", exclusive = true, value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name)))]
    pub example: Option<String>,
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    let shard = numbers.map(|(index, count)| Shard { index, count });
    shard
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or("write I/N with I from 1 to N, such as 2/8")
}
