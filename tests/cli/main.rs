//! The command, as users meet it.

mod caveats;
mod columns;
mod comparing;
mod data;
mod files;
mod finite_length;
mod golden;
mod memory;
mod outputs;
mod outside;
mod paper;
mod precision;
mod ranking;
mod reals;
mod records;
mod resuming;
mod sweeps;
mod theory;

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use tempfile::TempDir;

/// All four codes on two targets, in moments.
const SMALL: &str = r#"
trials = 3
n = 300

[[source]]
name = "coin"
bernoulli = 0.4
targets = [0.1, 0.2]

[[algorithm]]
kind = "gvw"
index_bits = 12

[[algorithm]]
kind = "llz"
index_bits = 12

[[algorithm]]
kind = "hyb"
index_bits = 12

[[algorithm]]
kind = "trellis"
state_bits = 9
"#;

type Row = HashMap<String, String>;

/// An empty folder to run the command in.
struct Lab(TempDir);

impl Lab {
    fn new() -> Self {
        let lab = Self(TempDir::new().unwrap());
        lab.write("small.toml", SMALL);
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rdlab"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    /// Standard error and then standard output, of a command that must end with `status`.
    fn expect(&self, status: i32, arguments: &str) -> String {
        finish(&mut self.command(arguments), status)
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        parse(&self.read(name))
    }

    /// Each row's job and bitstream, in the file's order.
    fn streams(&self, folder: &str) -> Vec<String> {
        let columns = ["source", "algorithm", "d_target", "trial", "stream_hash"];
        let rows = self.rows(&format!("{folder}/runs.csv"));
        rows.iter().map(|row| columns.map(|column| row[column].as_str()).join(" ")).collect()
    }
}

fn finish(command: &mut Command, status: i32) -> String {
    let assert = command.assert().code(status);
    let output = assert.get_output();
    String::from_utf8_lossy(&[&output.stderr[..], &output.stdout].concat()).into_owned()
}

fn parse(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[track_caller]
fn assert_says(output: &str, expected: &str) {
    assert!(output.contains(expected), "{expected:?} is not in:\n{output}");
}

/// Waits for something that another process does.
#[cfg(unix)]
#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed().as_secs() < 30, "it never happened");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

#[cfg(unix)]
fn send_signal(process: &std::process::Child, name: &str) {
    finish(Command::new("sh").args(["-c", &format!("kill -{name} {}", process.id())]), 0);
}

/// Runs a shell script in which `$0` is the command.
#[cfg(unix)]
fn shell(lab: &Lab, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.current_dir(lab.path("")).args(["-c", script, env!("CARGO_BIN_EXE_rdlab")]);
    shell
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
