//! What the reports are made from.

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

/// Bounds that are more than this many times as far apart as `gap` are not explained by it.
pub const WIDTH_OVER_GAP: f64 = 10.0;

/// The picture of a run's layer.
pub const INSULATION: &str = "insulation.svg";

/// Contents by name.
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
    /// Whether running it again would give nothing more.
    pub finished: bool,
    pub levels: usize,
    /// A `StopReason`, or `failed`.
    pub stop: String,
    /// Why the last level is not certified.
    #[serde(rename = "doubt")]
    pub uncertified: Option<String>,
    /// The most energy that the body has under the last layer.
    pub layer_energy: Option<f64>,
    /// The part of each energy that only comes from where the zero of temperature lies.
    pub reference_energy: f64,
    /// For the decay, a rate that the last layer is sure not to exceed.
    pub decay_rate: Option<f64>,
    /// Bounds on −dE/dm.
    pub worth_of_mass: Option<[f64; 2]>,
    /// Why the run failed.
    pub error: Option<String>,
    /// What deserves a warning.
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
    /// How far the last levels differ about it.
    pub change: Option<f64>,
}

/// A number that the config asks for, on the last level.
#[derive(Clone, Debug, Default)]
pub struct QuantityRow {
    pub name: String,
    /// `None` at a point that the curved boundary has left outside the mesh.
    pub value: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub certified: bool,
    /// How far the last levels differ about the value.
    pub change: Option<f64>,
    /// Bounds on it under the very layer of the last level, if that is an optimal one.
    pub layer_lower: Option<f64>,
    pub layer_upper: Option<f64>,
    /// Bounds on it with the layer built, for the first ε.
    pub built_lower: Option<f64>,
    pub built_upper: Option<f64>,
}

impl QuantityRow {
    /// The ends of further bounds on it, unless its flag `certified` would be wrong for them.
    pub fn sharing_its_flag(&self, interval: Option<Interval>) -> [Option<f64>; 2] {
        let interval = interval.filter(|own| own.certified || !self.certified);
        [interval.map(|own| own.lower), interval.map(|own| own.upper)]
    }
}

/// The body with the layer of the last level built, for one ε.
#[derive(Clone, Debug)]
pub struct BuiltRow {
    pub epsilon: f64,
    /// That of the layer.
    pub volume: f64,
    pub lower: f64,
    pub primal: f64,
    pub certified: bool,
    pub heat_flow_lower: Option<f64>,
    pub heat_flow_upper: Option<f64>,
    /// The model's energy over this one, less 1.
    pub model_error: Option<f64>,
}

impl BuiltRow {
    pub fn bounds(&self) -> Interval {
        Interval { lower: self.lower, upper: self.primal, certified: self.certified }
    }
}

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

pub struct CaseResult<'a> {
    pub case: &'a Case,
    pub runs: Vec<RunResult<'a>>,
}

/// The best that the runs of a case know.
#[derive(Clone, Copy)]
pub struct Best<'a> {
    /// On the minimal energy, from all levels of all runs.
    pub bounds: Interval,
    /// The run that ended with the closest bounds, and its last level.
    pub run: &'a RunResult<'a>,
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

/// What all certified levels say together, or else what `last` says.
fn best_bounds<'a>(records: impl Iterator<Item = &'a Record>, last: &Record) -> Interval {
    let certified = records.filter(|record| record.certified).map(bounds_of);
    certified.reduce(Interval::meet).unwrap_or(bounds_of(last))
}

impl Best<'_> {
    /// The size of an energy of this case, as it is in any scale of temperature.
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

    /// The name of the run, which says so if it did not finish.
    pub fn label(&self) -> String {
        match self.status.error {
            Some(_) => format!("{} (failed)", self.run.name),
            None if self.status.finished => self.run.name.clone(),
            None => format!("{} (unfinished)", self.run.name),
        }
    }

    /// On the minimal energy, from all levels.
    pub fn bounds(&self) -> Option<Interval> {
        self.records.last().map(|last| best_bounds(self.records.iter(), last))
    }

    /// The slope of the gap against the dofs. It has not settled while the gap is a small part of the
    /// distance between the bounds, since the rest may fall at another rate.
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
    /// Withdraws all certificates if two runs contradict each other, and says so.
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

    pub fn sharpest(&self) -> Option<Best<'_>> {
        let ends = self.runs.iter().filter_map(|run| Some((run, run.records.last()?)));
        let (run, last) = ends.min_by(|(_, a), (_, b)| {
            b.certified.cmp(&a.certified).then(a.width().total_cmp(&b.width()))
        })?;
        let bounds = best_bounds(self.runs.iter().flat_map(|run| &run.records), last);
        Some(Best { bounds, run, last })
    }

    /// The sentence that says so, if the minimal energy is infinite.
    pub fn infinite_energy(&self) -> Option<String> {
        with_setup!(&self.case.setup, setup => setup.problem.infinite_energy())
    }
}

/// The heat flow that goes with these bounds on the energy, if the case has just two temperatures and no source.
pub fn heat_flow(case: &Case, energy: Interval) -> Option<HeatFlow> {
    with_setup!(&case.setup, setup => HeatFlow::of(&setup.problem, energy))
}
