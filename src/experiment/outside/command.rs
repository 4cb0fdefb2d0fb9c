//! Runs a command's encoder and decoder, each as a process in a fresh folder.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::{Job, Program, Reproduction, Runner, Usage, protocol};
use crate::codec::Message;
use crate::error::{IoContext, invalid, require};
use crate::files::{self, human_bytes};
use crate::system::{Process, SignalGuard};
use crate::{Bitstream, Error, Result};

const MAX_PRINTED_BYTES: u64 = 128 << 20;
/// How much of what a failed process printed goes into its row.
const LAST_WORDS_BYTES: i64 = 400;

pub(crate) struct Command(pub Program);

/// One of a job's two processes.
struct Side {
    verb: &'static str,
    role: &'static str,
    input_file: &'static str,
    output_file: &'static str,
    /// The output, as the docs call it.
    output_name: &'static str,
}

const ENCODER: Side = Side {
    verb: "encode",
    role: "encoder",
    input_file: "message.txt",
    output_file: "bits.txt",
    output_name: "BITS",
};
const DECODER: Side = Side {
    verb: "decode",
    role: "decoder",
    input_file: "bits.txt",
    output_file: "reproduction.txt",
    output_name: "REPRODUCTION",
};

type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

impl Runner for Command {
    fn check_ready(&self) -> Result<()> {
        self.0.check_present()
    }

    fn encode(&self, job: &Job, message: Message) -> Result<(Bitstream, Option<Usage>)> {
        let (text, usage) =
            self.run(&ENCODER, job, &|out| protocol::write_message(message, out))?;
        Ok((protocol::read_bits(&files::decode_text(&text))?, Some(usage)))
    }

    fn decode(&self, job: &Job, bits: &Bitstream) -> Result<(Reproduction, Option<Usage>)> {
        let (text, usage) = self.run(&DECODER, job, &|out| protocol::write_bits(bits, out))?;
        let is_real = job.density().is_some();
        Ok((protocol::read_reproduction(&files::decode_text(&text), is_real)?, Some(usage)))
    }
}

impl Command {
    /// The process's output file. Its folder, and all that it started, are gone when this returns.
    fn run(&self, side: &Side, job: &Job, input: Content) -> Result<(Vec<u8>, Usage)> {
        let (role, temporary) = (side.role, std::env::temp_dir());
        // First, so that it outlives the folder and the process.
        let signals = SignalGuard::new();
        let folder = private_folder().doing("write to", &temporary)?;
        let paths =
            ["job.json", side.input_file, side.output_file].map(|name| folder.path().join(name));
        write(&paths[0], &|out| protocol::write_job(job, out))?;
        write(&paths[1], input)?;
        let output = &paths[2];

        let mut command = self.0.command()?;
        command.arg(side.verb).args(&paths).current_dir(folder.path()).stdin(Stdio::null());
        let printed = Printed::capture(&mut command).doing("write to", &temporary)?;
        let check_sizes = || {
            require!(
                printed.bytes() <= MAX_PRINTED_BYTES,
                "the {role} printed more than {}",
                human_bytes(MAX_PRINTED_BYTES)
            );
            require!(
                output.metadata().map_or(0, |file| file.len()) <= max_output_bytes(job.n),
                "the {role} wrote more than {} to {}, far more than {} symbols need",
                human_bytes(max_output_bytes(job.n)),
                side.output_name,
                job.n
            );
            Ok(())
        };
        let files_before = self.0.check_unchanged()?;
        let (status, usage) = watch(command, || {
            if signals.is_ending() {
                Err(Error::Stopped)
            } else {
                job.check().and_then(|()| check_sizes())
            }
        })?;
        require!(
            self.0.check_unchanged()? == files_before,
            "a file of the command was written to while the {role} ran"
        );
        check_sizes()?;
        require!(status.success(), "the {role} ended with {status}{}", printed.last_words());
        require!(
            output.is_file(),
            "the {role} wrote no {} file{}",
            side.output_name,
            printed.last_words()
        );
        Ok((files::read(output, max_output_bytes(job.n))?, usage))
    }
}

/// The message may be a user's data, and the temporary folder is shared with other users.
fn private_folder() -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("rdlab-").tempdir()
}

/// Room for 64 bits a symbol, each on a line of its own, and a header.
fn max_output_bytes(n: usize) -> u64 {
    256 * n as u64 + (1 << 20)
}

fn write(path: &Path, content: Content) -> Result<()> {
    let mut out = BufWriter::new(File::create(path).doing("write", path)?);
    content(&mut out).and_then(|()| out.flush()).doing("write", path)
}

/// Runs a process until it ends or `check` fails.
fn watch(
    command: std::process::Command,
    check: impl Fn() -> Result<()>,
) -> Result<(ExitStatus, Usage)> {
    let (program, start) = (command.get_program().to_owned(), Instant::now());
    let failure = |error| invalid!("cannot run {}: {error}", program.display());
    let mut process = Process::spawn(command).map_err(failure)?;
    loop {
        if let Some(status) = process.poll().map_err(failure)? {
            let seconds = start.elapsed().as_secs_f64();
            return Ok((status, Usage { seconds, peak_bytes: process.peak_bytes() }));
        }
        check()?;
        // The end is seen within a hundredth of the time that the process took.
        std::thread::sleep(
            (start.elapsed() / 100).clamp(Duration::from_micros(100), Duration::from_millis(20)),
        );
    }
}

/// A process's standard error and output. They go to files, since a pipe would need a thread to drain
/// it, and any process left behind could hold it open.
struct Printed([File; 2]);

impl Printed {
    fn capture(command: &mut std::process::Command) -> io::Result<Self> {
        let (errors, output) = (tempfile::tempfile()?, tempfile::tempfile()?);
        command.stderr(errors.try_clone()?).stdout(output.try_clone()?);
        Ok(Self([errors, output]))
    }

    fn bytes(&self) -> u64 {
        self.0.iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum()
    }

    /// The end of standard error, or else of standard output, on one line and after a colon.
    fn last_words(&self) -> String {
        let end_of = |mut file: &File| {
            let is_cut = file.seek(SeekFrom::End(-LAST_WORDS_BYTES)).is_ok();
            if !is_cut {
                file.rewind().ok()?;
            }
            let mut bytes = Vec::new();
            file.take(LAST_WORDS_BYTES as u64).read_to_end(&mut bytes).ok()?;
            let text = String::from_utf8_lossy(&bytes).replace(char::is_control, " ");
            let words: Vec<&str> = text.split_whitespace().collect();
            (!words.is_empty())
                .then(|| format!(": {}{}", if is_cut { "..." } else { "" }, words.join(" ")))
        };
        self.0.iter().find_map(end_of).unwrap_or_default()
    }
}
