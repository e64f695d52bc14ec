//! How much memory there is, so that work too large for it is refused and not killed.

use crate::text;
use std::sync::OnceLock;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// What a level needs with the default solver, with a margin over the measured peak.
pub const BYTES_PER_DOF: f64 = 300.0;

/// The bytes that were free when first asked: the least of what the machine, the container and
/// the process limits allow.
pub fn available() -> f64 {
    static AVAILABLE: OnceLock<u64> = OnceLock::new();
    let measure = || system_limit().into_iter().chain(process_limit()).min().unwrap_or(u64::MAX);
    *AVAILABLE.get_or_init(measure) as f64
}

/// Says what is short, if `bytes` are more than is available.
pub fn check(bytes: f64) -> Result<(), String> {
    let gigabytes = |bytes: f64| text::brief(bytes.min(1e30) / 1e9, 2);
    match bytes <= available() {
        true => Ok(()),
        false => Err(format!(
            "that needs about {} GB of memory, and {} GB are available",
            gigabytes(bytes),
            gigabytes(available())
        )),
    }
}

fn system_limit() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[own]),
        false,
        ProcessRefreshKind::nothing(),
    );
    let group = system.process(own).and_then(|process| process.cgroup_limits());
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    free.into_iter().chain(group.map(|limits| limits.total_memory.saturating_sub(limits.rss))).min()
}

/// What `ulimit -v` and `ulimit -d` leave, after the program, its stacks and freed blocks.
#[cfg(target_os = "linux")]
fn process_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let soft = |line: &str| {
        line.strip_prefix("Max address space")
            .or(line.strip_prefix("Max data size"))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limit: u64 = limits.lines().filter_map(soft).min()?;
    Some(limit.saturating_sub(150_000_000).max(limit / 8) / 4 * 3)
}

#[cfg(not(target_os = "linux"))]
fn process_limit() -> Option<u64> {
    None
}
