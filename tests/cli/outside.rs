//! Commands as codes. They are shell scripts here, so that the tests need nothing else.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use serde_json::{Value, json};

use super::*;

const FAIR: &str = "[[source]]\nname = 'fair'\nuniform = 2\ntargets = 0.25\n";
const MAJORITY: &str = r#"
if [ "$1" = encode ]; then
  awk '{ ones += $1 } NR % 3 == 0 { print (ones >= 2); ones = 0 }' "$3" >"$4"
else
  sed 's/./&,&.0 &e0 /g' "$3" >"$4"
fi
"#;
/// Sends each bit as it is.
const COPY: &str = "sed 's/./& /g' \"$3\" >\"$4\"\n";

/// A table for a script, which is written beside the config.
fn script(lab: &Lab, name: &str, text: &str) -> String {
    lab.write(&format!("study/{name}.sh"), text);
    format!("[[algorithm]]\nkind = 'command'\nname = '{name}'\ncommand = ['sh', '{name}.sh']\n")
}

#[test]
fn a_code_that_sends_nothing_gets_no_rank() {
    let lab = Lab::new();
    let idle = "if [ $1 = encode ]; then : >\"$4\"; else yes 0 | head -n 60 >\"$4\"; fi\n";
    let (idle, hyb) = (script(&lab, "idle", idle), "[[algorithm]]\nkind = 'hyb'\nindex_bits = 6\n");
    lab.write("study/s.toml", format!("n = 60\ntrials = 3\n{FAIR}{hyb}{idle}"));
    assert_says(&lab.expect(0, "run study/s.toml --out out"), "sends almost nothing");
    let rows = lab.rows("out/ranking.csv");
    assert_eq!([&*rows[0]["rank"], &rows[1]["algorithm"], &rows[1]["rank"]], ["1", "idle", ""]);

    lab.write("study/idle.sh", lab.read("study/idle.sh") + "# edited\n");
    lab.expect(0, "run study/s.toml --out again");
    let comparison = lab.expect(0, "compare again --against out");
    assert!(
        comparison.contains("files differ") && !comparison.contains("missing from"),
        "{comparison}"
    );
}

/// Makes `study/s.toml` a sweep of one script on fair bits.
fn sweep_of(lab: &Lab, top: &str, text: &str) {
    lab.write("study/s.toml", format!("{top}\n{FAIR}{}", script(lab, "mine", text)));
}

#[test]
fn a_majority_vote_has_rate_a_third_and_distortion_a_quarter() {
    let lab = Lab::new();
    sweep_of(&lab, "n = 30000\ntrials = 4", MAJORITY);
    lab.expect(0, "run study/s.toml --out out");
    assert!(
        lab.rows("out/runs.csv")
            .iter()
            .all(|row| row["bits"] == "10000" && row["algorithm"] == "mine")
    );
    // The standard error is 0.0007.
    assert!((number(&lab.rows("out/summary.csv")[0], "d_mean") - 0.25).abs() < 0.003);

    for shard in 1..=2 {
        lab.expect(0, &format!("run study/s.toml --out s{shard} --shard {shard}/2"));
    }
    lab.expect(0, "merge s1 s2 --out all");
    assert_says(&lab.expect(0, "compare all --against out"), "bit for bit");
    assert_says(
        &lab.expect(0, "run study/s.toml --out all --trials 5"),
        "4 of 5 jobs already done",
    );
    let peaks =
        |folder: &str| lab.rows(&format!("{folder}/runs.csv"))[0]["decode_peak_bytes"].clone();
    assert_eq!(peaks("all"), peaks("s1"));
}

#[test]
fn the_job_file_describes_the_source_and_the_parameters() {
    let lab = Lab::new();
    let spy = format!(
        "if [ $1 = encode ]; then cat \"$2\" >>'{0}'; echo \"$PWD\" >'{1}'; echo 1 >\"$4\"; exit; fi\n\
         [ ! -e \"$(cat '{1}')\" ] && [ \"$(ls | wc -l)\" -eq 2 ] && echo 2 2 2 2 >\"$4\"",
        lab.path("jobs").display(),
        lab.path("encoder").display()
    );
    let sources = "n = 4\n[[source]]\nname = 'e'\nuniform = 2\ndistortion = [[0, inf, 1], [inf, 0, 1]]\ntargets = 0.25\n\
                   [[source]]\nname = 'r'\ndensity = 'gaussian'\nmean = 1\nsd = 2\nrates = 1\n";
    let params = "params = { depth = [2, 4.5], mode = 'a b;=1', fast = true, id = '007' }";
    lab.write("study/s.toml", format!("{sources}{}{params}", script(&lab, "spy", &spy)));
    lab.expect(0, "run study/s.toml --out out --jobs 1");
    assert_eq!(lab.rows("out/runs.csv")[0]["params"], "depth=2 fast=true id=%3007 mode=a%20b%3B=1");

    let jobs: Vec<Value> = lab.read("jobs").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(jobs[0]["params"], json!({"depth": 2, "mode": "a b;=1", "fast": true, "id": "007"}));
    assert_eq!(
        (&jobs[0]["protocol"], &jobs[0]["n"], &jobs[0]["d_target"]),
        (&json!(1), &json!(4), &json!(0.25))
    );
    assert_eq!(jobs[0]["source"]["distortion"], json!([[0.0, null, 1.0], [null, 0.0, 1.0]]));
    assert!((jobs[0]["rate"].as_f64().unwrap() - 0.75).abs() < 1e-6);
    assert!((jobs[0]["source"]["q_star"][2].as_f64().unwrap() - 0.25).abs() < 1e-6);
    assert_eq!(
        jobs[3]["source"],
        json!({"density": "gaussian", "mean": 1.0, "sd": 2.0, "distortion": "squared"})
    );
    assert!(jobs.iter().all(|job| job["seed"].as_u64().unwrap() < 1 << 31));
    assert_says(&lab.expect(0, "run study/s.toml --out out"), "4 of 4 jobs already done");
}

#[test]
fn only_the_user_can_look_into_a_job_folder() {
    let lab = Lab::new();
    sweep_of(&lab, "", &format!("ls -ld . >>'{}'\n{COPY}", lab.path("modes").display()));
    finish(&mut shell(&lab, "umask 000; \"$0\" run study/s.toml --out out"), 0);
    let modes = lab.read("modes");
    assert_eq!(modes.lines().map(|line| &line[..10]).collect::<Vec<_>>(), ["drwx------"; 2]);
}

#[test]
fn each_failure_stays_in_its_row() {
    let decoder = |text: &str| format!("[ $1 = decode ] || {{ echo 1 >\"$4\"; exit; }}\n{text}");
    let cases = [
        ("seq 9999 >&2; echo 'bad;=1+1' >&2; exit 3".into(), "9998 9999 bad;'=1+1"),
        ("kill -SEGV $$".into(), "the encoder ended with signal: 11"),
        ("echo no luck".into(), "the encoder wrote no BITS file: no luck"),
        ("mkfifo \"$4\"".into(), "the encoder wrote no BITS file"),
        ("echo 0121 >\"$4\"".into(), "BITS holds '2'"),
        ("yes 1 >\"$4\"".into(), "the encoder wrote more than 1.00 MiB to BITS"),
        ("yes".into(), "the encoder printed more than 128.00 MiB"),
        ("yes >&2".into(), "the encoder printed more than 128.00 MiB"),
        (decoder("exit 1"), "the decoder ended with exit status: 1"),
        (decoder("true"), "the decoder wrote no REPRODUCTION file"),
        (decoder("echo 0 1 0 >\"$4\""), "the decoder gave 3 symbols for a message of 4"),
        (decoder("echo 0 1 0 1 0 >\"$4\""), "the decoder gave 5 symbols for a message of 4"),
        (
            decoder("echo 0 1 0.5 1 >\"$4\""),
            "entry 3 of REPRODUCTION is '0.5', which is not a letter",
        ),
        (decoder("echo 0 nan 0 1 >\"$4\""), "entry 2 of REPRODUCTION is 'nan'"),
        (decoder("echo 0 1 2 1 >\"$4\""), "the decoder gave the letter 2"),
        (decoder("yes 0 >\"$4\""), "wrote more than 1.00 MiB to REPRODUCTION"),
        (COPY.into(), "ok"),
    ];
    let lab = Lab::new();
    let tables: String = (0..)
        .zip(&cases)
        .map(|(place, (text, _))| script(&lab, &format!("c{place}"), text))
        .collect();
    lab.write("study/s.toml", format!("n = 4\n{FAIR}{tables}"));
    assert_says(&lab.expect(1, "run study/s.toml --out out"), "16 jobs failed");
    for (row, (_, expected)) in lab.rows("out/runs.csv").iter().zip(cases) {
        assert_says(&row["status"], expected);
        assert!(row["status"].len() < 500);
    }
    lab.expect(0, "report out");
}

/// A script that starts sleepers, one of them in a session of its own, and notes their numbers.
#[cfg(target_os = "linux")]
fn sleepers(lab: &Lab) -> String {
    let path = lab.path("sleepers");
    format!(
        "trap '' INT TERM; sleep 60 & plain=$!\n\
         (setsid sh -c 'echo $$ >id; exec sleep 60' >/dev/null 2>&1 &)\n\
         until [ -s id ]; do sleep 0.01; done; echo $$ $plain $(cat id) >>'{}'\n",
        path.display()
    )
}

#[cfg(target_os = "linux")]
fn assert_all_dead(lab: &Lab) {
    for id in lab.read("sleepers").split_whitespace() {
        // The dead have no command line, even before they are reaped.
        wait_until(|| fs::read(format!("/proc/{id}/cmdline")).unwrap_or_default().is_empty());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn nothing_outlives_a_job_that_ends_or_hangs() {
    let lab = Lab::new();
    sweep_of(&lab, "", &(sleepers(&lab) + COPY));
    lab.expect(0, "run study/s.toml --out out");
    assert_all_dead(&lab);

    sweep_of(&lab, "time_limit = 50", &(sleepers(&lab) + "wait"));
    lab.expect(1, "run study/s.toml --out out --fresh --time-limit 1");
    assert!(lab.rows("out/runs.csv")[0]["status"].starts_with("timeout"));
    assert_all_dead(&lab);
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_ends_the_commands_and_keeps_the_finished_rows() {
    for (name, signal) in [("INT", 2), ("TERM", 15)] {
        let lab = Lab::new();
        let tables =
            script(&lab, "quick", COPY) + &script(&lab, "stuck", &(sleepers(&lab) + "wait"));
        lab.write("study/s.toml", format!("{FAIR}{tables}"));
        fs::create_dir(lab.path("tmp")).unwrap();
        // Tests that run in a shell's background would pass on an ignored Ctrl-C.
        let mut command = Command::new("env");
        command.args([
            "--default-signal",
            env!("CARGO_BIN_EXE_rdlab"),
            "run",
            "study/s.toml",
            "--out",
            "out",
            "--jobs",
            "1",
        ]);
        command.current_dir(lab.path("")).env("TMPDIR", lab.path("tmp")).stderr(Stdio::piped());
        let run = command.spawn().unwrap();
        wait_until(|| lab.path("sleepers").exists());
        send_signal(&run, name);
        let output = run.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal));
        assert_says(&String::from_utf8_lossy(&output.stderr), "The finished rows are kept");
        assert_all_dead(&lab);
        assert_eq!(
            (lab.streams("out").len(), fs::read_dir(lab.path("tmp")).unwrap().count()),
            (1, 0)
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_inherited_ignored_sigchld_changes_nothing() {
    let lab = Lab::new();
    let failing = script(&lab, "failing", "exit 3");
    lab.write("study/s.toml", format!("{FAIR}{}{failing}", script(&lab, "copy", COPY)));
    finish(&mut shell(&lab, "env --ignore-signal=CHLD \"$0\" run study/s.toml --out out"), 1);
    let rows = lab.rows("out/runs.csv");
    assert_eq!(rows[0]["status"], "ok");
    assert_says(&rows[1]["status"], "exit status: 3");
}

#[test]
fn a_command_that_holds_200_mib_is_recorded_so() {
    let lab = Lab::new();
    let hold = "[ $1 = encode ] || dd if=/dev/zero of=/dev/null bs=209715200 count=1\n";
    sweep_of(&lab, "", &format!("{hold}{COPY}"));
    lab.expect(0, "run study/s.toml --out out");
    let mib = |column| number(&lab.rows("out/runs.csv")[0], column) / 1_048_576.0;
    assert!((190.0..220.0).contains(&mib("peak_bytes")) && mib("encode_peak_bytes") < 20.0);
}

#[test]
fn rows_of_an_edited_script_are_never_mixed_with_the_old() {
    let lab = Lab::new();
    let config = |lab: &Lab, text| {
        lab.write(
            "study/s.toml",
            format!("{FAIR}{}files = 'table.txt'", script(lab, "mine", text)),
        );
    };
    lab.write("study/table.txt", "1");
    config(&lab, COPY);
    lab.expect(0, "run study/s.toml --out old");
    fs::rename(lab.path("study"), lab.path("moved")).unwrap();
    assert_says(&lab.expect(0, "run moved/s.toml --out old"), "1 of 1 job already done");
    lab.write("moved/table.txt", "2");
    assert_says(
        &lab.expect(2, "run moved/s.toml --out old"),
        "another definition of the code mine",
    );

    lab.write("study/table.txt", "1");
    config(&lab, MAJORITY);
    assert_says(
        &lab.expect(2, "run study/s.toml --out old"),
        "another definition of the code mine",
    );
    lab.expect(0, "run study/s.toml --out new");
    assert_says(&lab.expect(2, "merge old new --out all"), "another definition of the code mine");

    config(&lab, "echo '# edited' >>\"$0\"; echo 1 >\"$4\"");
    lab.expect(1, "run study/s.toml --out live --trials 2");
    lab.rows("live/runs.csv")
        .iter()
        .for_each(|row| assert_says(&row["status"], "mine.sh was changed during the run"));
    // Failed rows bind no one, so a script can be mended.
    config(&lab, COPY);
    lab.expect(0, "run study/s.toml --out live --trials 2");
}

#[test]
fn only_run_executes() {
    let lab = Lab::new();
    sweep_of(&lab, "", &format!("touch '{}'\n{COPY}", lab.path("ran").display()));
    lab.expect(0, "run study/s.toml --out out");
    fs::remove_file(lab.path("ran")).unwrap();
    for arguments in [
        "report out",
        "compare out --against out",
        "merge out --out all",
        "theory study/s.toml",
        "run study/s.toml --dry-run",
    ] {
        lab.expect(0, arguments);
    }
    assert!(!lab.path("ran").exists());
}

#[test]
fn a_bad_command_is_reported_once_before_any_work() {
    let lab = Lab::new();
    lab.write("plain.sh", COPY);
    lab.write("odd", "#!/no/such/shell\n");
    fs::set_permissions(lab.path("odd"), fs::Permissions::from_mode(0o755)).unwrap();
    let cases = [
        ("name = 'a'\ncommand = ['no-such-program']", "neither on the PATH nor beside the config"),
        ("name = 'a'\ncommand = 'sh plain.sh'", "there is no shell"),
        ("name = 'a'\ncommand = ['plain.sh']", "is not executable"),
        ("name = 'a'\ncommand = ['./odd']", "which is not installed"),
        ("name = 'a'\ncommand = ['sh', 'typo.sh']", "there is no typo.sh beside the config"),
        ("name = 'a'\ncommand = ['sh']\nfiles = ['lost']", "there is no such file"),
        ("name = 'a'\ncommand = []", "the list is empty"),
        ("command = ['sh']", "the key name is missing"),
        ("name = 'HYB'\ncommand = ['sh']", "another code is called HYB"),
        ("name = '=1+1'\ncommand = ['sh']", "a name goes into paths and spreadsheets"),
        ("name = 'a'\ncommand = ['sh']\nparams = { '=x' = 1 }", "cannot name a parameter"),
        ("name = 'a'\ncommand = ['sh']\nparams = { x = [[1, 2]] }", "pass anything else in quotes"),
    ];
    for (keys, cause) in cases {
        lab.write("bad.toml", format!("{SMALL}[[algorithm]]\nkind = 'command'\n{keys}"));
        let output = lab.expect(2, "run bad.toml --out out");
        assert_eq!(output.matches(cause).count(), 1, "{output}");
    }
    assert!(!lab.path("out").exists());
}
