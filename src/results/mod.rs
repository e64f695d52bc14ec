//! The results of a study, from which the reports are made.
//!
//! `study` fills a `RunResult` for each run and a `CaseResult` for each case, and `report` reads them. Start reading at
//! these two types. The other files take such results and give what follows from several levels or runs: rates of
//! convergence in `rate.rs`, the costs of runs in `ranking.rs`, and the gain over even insulation in `gain.rs`.

pub mod gain;
pub mod ranking;
pub mod rate;

use crate::afem::{Contradiction, Record, Timings};
use crate::config::{Case, Run, with_setup};
use crate::estimate::ExactErrors;
use crate::fem::best_rate;
use crate::quantity::{HeatFlow, Interval};
use crate::support::error::Error;
use rate::Rate;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// If the bounds are more than this many times as far apart as `Record::gap`, the gap does not explain their width.
pub const WIDTH_OVER_GAP: f64 = 10.0;

/// The file name of the picture of a run's layer.
pub const INSULATION: &str = "insulation.svg";

/// The contents of files, by file name.
pub type Files = BTreeMap<String, Vec<u8>>;

/// Where the files of a run are.
pub enum Location {
    Disk(PathBuf),
    Memory(Files),
}

/// How a run ended. It is stored beside the run's files.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    /// A hash of the mesh, the data and the settings of the run.
    pub fingerprint: String,
    /// The version of Insula that computed the run. It is empty up to 0.3.0, where it is part of the fingerprint.
    pub version: String,
    /// Whether the run is complete, so that running it again would give nothing more.
    pub finished: bool,
    pub levels: usize,
    /// Why the run ended: the name of a `StopReason`, or `failed`, or `not_started`.
    pub stop: String,
    /// Why the last level is not certified.
    #[serde(rename = "doubt")]
    pub uncertified: Option<String>,
    /// An upper bound on the energy of the body under the layer of the last level.
    pub layer_energy: Option<f64>,
    /// The part of each energy that only comes from where the zero of temperature lies.
    pub reference_energy: f64,
    /// An upper bound on the decay rate under the layer of the last level, if the objective is the slowest decay.
    pub decay_rate: Option<f64>,
    /// Bounds on −dE/dm, the rate at which more insulation lowers the minimal energy.
    pub worth_of_mass: Option<[f64; 2]>,
    /// Why the run failed.
    pub error: Option<String>,
    /// The warnings about the run.
    pub remarks: Vec<String>,
    /// The run's other files, relative to its folder.
    pub files: Vec<String>,
}

/// The insulation on one boundary group.
#[derive(Clone, Debug, Default)]
pub struct GroupMass {
    pub group: String,
    pub measure: f64,
    pub insulated_measure: f64,
    pub mass: f64,
    /// The largest difference between `mass` and its values on the levels just before the last.
    pub change: Option<f64>,
}

/// A number that the config asks for, on the last level.
#[derive(Clone, Debug, Default)]
pub struct QuantityRow {
    pub name: String,
    /// The value of the quantity; `None` at a point that the curved boundary has left outside the mesh.
    pub value: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub certified: bool,
    /// The largest difference between `value` and its values on the levels just before the last.
    pub change: Option<f64>,
    /// The lower bound on the quantity under the layer computed on the last level, if that layer is optimised.
    pub layer_lower: Option<f64>,
    /// The upper bound on the quantity under the layer computed on the last level, if that layer is optimised.
    pub layer_upper: Option<f64>,
    /// The lower bound on the quantity with the layer built at its true thickness, for the first ε.
    pub built_lower: Option<f64>,
    /// The upper bound on the quantity with the layer built at its true thickness, for the first ε.
    pub built_upper: Option<f64>,
}

impl QuantityRow {
    /// The ends of a further `interval` for this row, which shares the row's flag `certified`. Both are `None` if the
    /// row is certified and the interval is not.
    pub fn sharing_its_flag(&self, interval: Option<Interval>) -> [Option<f64>; 2] {
        let interval = interval.filter(|own| own.certified || !self.certified);
        [interval.map(|own| own.lower), interval.map(|own| own.upper)]
    }
}

/// The results for the body with the layer of the last level built at its true thickness, for one ε.
#[derive(Clone, Debug)]
pub struct BuiltRow {
    pub epsilon: f64,
    /// The volume of the built layer.
    pub volume: f64,
    pub lower: f64,
    pub primal: f64,
    pub certified: bool,
    pub heat_flow_lower: Option<f64>,
    pub heat_flow_upper: Option<f64>,
    /// The relative error of the model: its energy divided by the energy of the built body, less 1.
    pub model_error: Option<f64>,
}

impl BuiltRow {
    pub fn bounds(&self) -> Interval {
        Interval { lower: self.lower, upper: self.primal, certified: self.certified }
    }
}

/// All that one run has computed.
pub struct RunResult<'a> {
    pub run: &'a Run,
    pub status: Status,
    /// The run's folder, relative to the output folder.
    pub folder: String,
    /// Where its files are now.
    pub location: Location,
    pub records: Vec<Record>,
    pub timings: Vec<Timings>,
    pub exact: Vec<ExactErrors>,
    pub groups: Vec<GroupMass>,
    pub quantities: Vec<QuantityRow>,
    pub built: Vec<BuiltRow>,
}

/// A case with the results of its runs.
pub struct CaseResult<'a> {
    pub case: &'a Case,
    pub runs: Vec<RunResult<'a>>,
}

/// The sharpest results among the runs of a case.
#[derive(Clone, Copy)]
pub struct Best<'a> {
    /// The bounds on the minimal energy, from all levels of all runs.
    pub bounds: Interval,
    /// The run that ended with the closest bounds. Certified runs are preferred.
    pub run: &'a RunResult<'a>,
    /// The last level of `run`.
    pub last: &'a Record,
}

/// Each run of a study, with its case.
pub fn all_runs<'a>(
    cases: &'a [CaseResult],
) -> impl Iterator<Item = (&'a Case, &'a RunResult<'a>)> {
    cases.iter().flat_map(|result| result.runs.iter().map(|run| (result.case, run)))
}

pub fn bounds_of(record: &Record) -> Interval {
    Interval { lower: record.lower, upper: record.primal, certified: record.certified }
}

/// The intersection of the energy bounds of all certified levels, or the bounds of `last` if none is certified.
fn best_bounds<'a>(records: impl Iterator<Item = &'a Record>, last: &Record) -> Interval {
    let certified = records.filter(|record| record.certified).map(bounds_of);
    certified.reduce(Interval::meet).unwrap_or(bounds_of(last))
}

impl Best<'_> {
    /// The absolute value of an `energy` of this case, without the part that depends on the zero of temperature.
    pub fn size_of(&self, energy: Interval) -> f64 {
        (energy.middle() - self.run.status.reference_energy).abs().max(f64::MIN_POSITIVE)
    }
}

impl<'a> RunResult<'a> {
    pub fn not_started(run: &'a Run, folder: String) -> Self {
        Self {
            run,
            status: Status { stop: "not_started".into(), ..Status::default() },
            folder,
            location: Location::Memory(Files::new()),
            records: Vec::new(),
            timings: Vec::new(),
            exact: Vec::new(),
            groups: Vec::new(),
            quantities: Vec::new(),
            built: Vec::new(),
        }
    }

    /// The name of the run, with a note if it failed or did not finish.
    pub fn label(&self) -> String {
        match self.status.error {
            Some(_) => format!("{} (failed)", self.run.name),
            None if self.status.finished => self.run.name.clone(),
            None => format!("{} (unfinished)", self.run.name),
        }
    }

    /// The bounds on the minimal energy, from all levels of the run.
    pub fn bounds(&self) -> Option<Interval> {
        self.records.last().map(|last| best_bounds(self.records.iter(), last))
    }

    /// The slope of the gap against the dofs, on log scales. The slope does not count as settled while the gap is a
    /// small part of the distance between the bounds, since the rest may fall at another rate.
    pub fn rate(&self, case: &Case) -> Option<Rate> {
        let levels = self.records.iter().map(|record| (record.dofs, record.gap));
        let rate =
            Rate::fitted(levels, best_rate(case.setup.dimension(), self.run.strategy.order))?;
        let last = self.records.last()?;
        Some(Rate {
            is_settled: rate.is_settled && last.width() <= WIDTH_OVER_GAP * last.gap,
            ..rate
        })
    }

    pub fn seconds(&self) -> f64 {
        self.timings.iter().fold(0.0, |sum, timings| sum + timings.seconds)
    }
}

impl CaseResult<'_> {
    /// Withdraws all certificates if two runs contradict each other, and returns the error that reports it.
    pub fn cross_check(&mut self) -> Option<Error> {
        let named = |index: usize| {
            let RunResult { run, records, .. } = &self.runs[index];
            records.iter().map(|record| (Some(run.name.as_str()), record))
        };
        let contradiction = Contradiction::among((0..self.runs.len()).flat_map(named))?;
        for run in &mut self.runs {
            contradiction.withdraw(&mut run.records);
            run.quantities.iter_mut().for_each(|quantity| quantity.certified = false);
            run.status.uncertified = Some(contradiction.to_string());
        }
        Some(Error::computation(contradiction.to_string()).at(&self.case.name))
    }

    /// The best bounds of the case, and the run that ended with the closest ones. `None` if no run has a level.
    pub fn sharpest(&self) -> Option<Best<'_>> {
        let ends = self.runs.iter().filter_map(|run| Some((run, run.records.last()?)));
        let (run, last) = ends.min_by(|(_, a), (_, b)| {
            b.certified.cmp(&a.certified).then(a.width().total_cmp(&b.width()))
        })?;
        let bounds = best_bounds(self.runs.iter().flat_map(|run| &run.records), last);
        Some(Best { bounds, run, last })
    }

    /// The message for the user if the minimal energy is infinite.
    pub fn infinite_energy(&self) -> Option<String> {
        with_setup!(&self.case.setup, setup => setup.problem.infinite_energy())
    }
}

/// The heat flow that goes with these bounds on the energy, if the case has just two temperatures and no source.
pub fn heat_flow(case: &Case, energy: Interval) -> Option<HeatFlow> {
    with_setup!(&case.setup, setup => HeatFlow::of(&setup.problem, energy))
}
