//! Finds how much memory is free, so that work too large for it is refused before the system kills the process.

use super::text;
use std::path::Path;
use sysinfo::{MemoryRefreshKind, System};

/// The memory for each dof of a level with the default solver, with a margin over the measured peak. The rows are for
/// 2D and 3D, and the columns for the orders 1 to 4.
const BYTES_PER_DOF: [[f64; 4]; 2] = [[300.0, 400.0, 500.0, 700.0], [300.0, 500.0, 800.0, 1300.0]];

/// The address space that the program and its stacks take before any work.
const PROGRAM_BYTES: u64 = 150_000_000;

pub fn bytes_per_dof(dimension: usize, order: usize) -> f64 {
    BYTES_PER_DOF[dimension - 2][order - 1]
}

/// The bytes that are free now: the least of what the machine, the control groups and the process
/// limits allow.
pub fn available() -> f64 {
    let own_groups = read(Path::new("/proc/self/cgroup"));
    let limits = [
        free_on_machine(),
        free_in_cgroups(&own_groups, Path::new("/sys/fs/cgroup")),
        free_under_ulimit(&read(Path::new("/proc/self/limits"))),
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX) as f64
}

/// Fails with a message on the shortage if fewer than `bytes` are available.
pub fn check(bytes: f64) -> Result<(), String> {
    let available = available();
    if bytes <= available { Ok(()) } else { Err(shortage(bytes, available)) }
}

/// The message that `bytes` are needed and only `available` bytes are free.
pub fn shortage(bytes: f64, available: f64) -> String {
    let [needed, free] = [bytes, available].map(|bytes| text::brief(bytes.min(1e30) / 1e9, 2));
    format!("that needs about {needed} GB of memory, and {free} GB are available")
}

/// The text of a system file; empty on a system that has none.
fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name` on the line of `table` that starts with it.
fn entry(table: &str, name: &str) -> Option<u64> {
    let rest = table.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn free_on_machine() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

/// The names of the memory controller's files in one version of control groups.
struct Controller {
    /// The controller's folder, relative to the mount point of the control groups.
    folder: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    /// The entries of `memory.stat` for cached files, which the kernel drops when it must.
    cache: [&'static str; 2],
}

/// Version 2 of control groups. `memory.high` counts as a limit, since above it a process is throttled almost to a
/// halt, though not killed.
const CGROUP_V2: Controller = Controller {
    folder: "",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cache: ["active_file", "inactive_file"],
};

const CGROUP_V1: Controller = Controller {
    folder: "memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};

/// The least free memory in the control groups of the process and in their ancestors. The limit of an ancestor is
/// shared with all else that runs below it.
fn free_in_cgroups(own_groups: &str, mount: &Path) -> Option<u64> {
    let mut rooms = Vec::new();
    for line in own_groups.lines() {
        let (controller, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (CGROUP_V2, group),
            [_, names, group] if names.split(',').any(|name| name == "memory") => {
                (CGROUP_V1, group)
            }
            _ => continue,
        };
        let top = mount.join(controller.folder);
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        rooms.extend(ancestors.filter_map(|group| controller.room(&top.join(group))));
    }
    rooms.into_iter().min()
}

impl Controller {
    fn room(&self, group: &Path) -> Option<u64> {
        let number = |file: &str| read(&group.join(file)).trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(|file| number(file)).min()?;
        let statistics = read(&group.join("memory.stat"));
        let cached: u64 = self.cache.iter().filter_map(|name| entry(&statistics, name)).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
    }
}

/// The bytes that `ulimit -v` and `ulimit -d` leave. A quarter is taken off for freed blocks, which keep their
/// addresses.
fn free_under_ulimit(limits: &str) -> Option<u64> {
    let names = ["Max address space", "Max data size"];
    let limit = names.into_iter().filter_map(|name| entry(limits, name)).min()?;
    Some(limit.saturating_sub(PROGRAM_BYTES).max(limit / 8) / 4 * 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_counts_with_the_use_of_its_own_group() {
        let mount = tempfile::tempdir().unwrap();
        let write = |file: &str, text: &str| {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        let room = |groups| free_in_cgroups(groups, mount.path());
        write("job/step/memory.max", "max\n");
        write("job/step/memory.current", "10\n");
        assert_eq!(room("0::/job/step\n"), None);
        write("job/step/memory.high", "900\n");
        assert_eq!(room("0::/job/step\n"), Some(890));
        write("job/memory.max", "1000\n");
        write("job/memory.current", "800\n");
        write("job/memory.stat", "anon 700\ninactive_file 70\nactive_file 30\n");
        assert_eq!(room("0::/job/step\n"), Some(300));

        write("memory/job/memory.limit_in_bytes", "500\n");
        write("memory/job/memory.usage_in_bytes", "100\n");
        assert_eq!(room("7:cpu:/other\n4:memory:/job/step\n"), Some(400));
    }
}
