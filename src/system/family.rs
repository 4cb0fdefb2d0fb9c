//! A child process and its descendants, as Linux's `/proc` shows them. Without `/proc`, none is found.

use std::collections::HashMap;
use std::fs;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Process numbers do not come full circle in this time.
const MOMENT: Duration = Duration::from_millis(500);

pub(super) struct Family {
    leader: i32,
    /// The name of an environment variable that only its members have.
    mark: String,
    began: Instant,
    /// When the leader started, by the kernel's clock.
    start_tick: Option<u64>,
    /// The latest reading of each member's high-water mark.
    peaks: HashMap<i32, u64>,
}

impl Family {
    pub(super) fn new_mark() -> String {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        format!("RDLAB_JOB_{}_{}", std::process::id(), COUNT.fetch_add(1, Relaxed))
    }

    pub(super) fn of(leader: i32, mark: String) -> Self {
        let (began, start_tick) = (Instant::now(), start_tick(leader));
        Self { leader, mark, began, start_tick, peaks: HashMap::new() }
    }

    pub(super) fn sample_memory(&mut self) {
        if self.peaks.is_empty() && !has_own_program(self.leader) {
            return;
        }
        let mut members = vec![self.leader];
        while let Some(id) = members.pop() {
            if let Some(peak) = high_water(&read(id, "status")) {
                self.peaks.insert(id, peak);
            }
            let children = read(id, &format!("task/{id}/children"));
            members
                .extend(children.split_whitespace().filter_map(|child| child.parse::<i32>().ok()));
        }
    }

    /// Linux starts a child's `ru_maxrss` at its parent's high-water mark, so `reported` is the child's
    /// own only if it is clearly above ours. Below that, the samples are all there is.
    pub(super) fn peak_bytes(&self, reported: u64) -> u64 {
        let inherited =
            high_water(&read("self", "status")).map_or(0, |own| own + own / 16 + (1 << 20));
        let sampled = self.peaks.values().copied().max().unwrap_or(0);
        if reported > inherited { reported.max(sampled) } else { sampled }
    }

    /// The members that are alive, those that left the process group among them.
    pub(super) fn survivors(&self) -> Vec<i32> {
        let Some(leader_tick) = self.start_tick else { return Vec::new() };
        // Looking at every process of a large machine would cost more than a quick command does.
        let newest = read(".", "loadavg").split_whitespace().last().and_then(|id| id.parse().ok());
        let numbers = match newest {
            Some(newest) if newest >= self.leader && self.began.elapsed() < MOMENT => {
                self.leader + 1..=newest
            }
            _ => 1..=i32::MAX,
        };
        if numbers.is_empty() {
            return Vec::new();
        }
        let entry = format!("{}=1", self.mark);
        let bears_mark = |id: &i32| {
            let variables = fs::read(format!("/proc/{id}/environ")).unwrap_or_default();
            variables.split(|&byte| byte == 0).any(|variable| variable == entry.as_bytes())
        };
        (fs::read_dir("/proc").into_iter().flatten().flatten())
            .filter_map(|folder| folder.file_name().to_str()?.parse().ok())
            .filter(|id| numbers.contains(id) && start_tick(*id) >= Some(leader_tick))
            .filter(bears_mark)
            .collect()
    }
}

fn read(process: impl std::fmt::Display, file: &str) -> String {
    String::from_utf8_lossy(&fs::read(format!("/proc/{process}/{file}")).unwrap_or_default())
        .into_owned()
}

fn high_water(status: &str) -> Option<u64> {
    let size = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(size.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// Until a child has loaded its program, the memory that it shows is this process's.
fn has_own_program(id: i32) -> bool {
    const PF_FORKNOEXEC: u64 = 0x40;
    stat_field(id, 9).is_some_and(|flags| flags & PF_FORKNOEXEC == 0)
}

fn start_tick(id: i32) -> Option<u64> {
    stat_field(id, 22)
}

/// Fields count from 1. The second is a name in brackets, which may hold anything.
fn stat_field(id: i32, field: usize) -> Option<u64> {
    read(id, "stat").rsplit_once(')')?.1.split_whitespace().nth(field - 3)?.parse().ok()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_child_with_the_name_of_its_parent_thread_is_sampled() {
        let sample = || {
            let mut child = std::process::Command::new("sleep").arg("30").spawn().unwrap();
            let mut family = Family::of(child.id() as i32, Family::new_mark());
            while family.peak_bytes(0) == 0 && child.try_wait().unwrap().is_none() {
                family.sample_memory();
            }
            child.kill().and_then(|()| child.wait()).unwrap();
            family.peak_bytes(0)
        };
        let thread = std::thread::Builder::new().name("sleep".into()).spawn(sample).unwrap();
        assert!((1..20 << 20).contains(&thread.join().unwrap()));
    }
}
