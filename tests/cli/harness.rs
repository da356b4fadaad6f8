//! A scratch folder in which commands run, and what they leave.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub type Row = BTreeMap<String, String>;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Desk {
    folder: tempfile::TempDir,
    is_documented: bool,
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub text: String,
}

impl Desk {
    pub fn new() -> Desk {
        Desk {
            folder: tempfile::tempdir().unwrap(),
            is_documented: false,
        }
    }

    /// A command that names no profile then gets `--profile documented`, under which the cloud is on
    /// and the detector is always active.
    pub fn documented(self) -> Desk {
        Desk {
            is_documented: true,
            ..self
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "{name} has no {from}");
        self.write(name, self.read(name).replace(from, to));
    }

    /// Copies a file or a folder of the project.
    pub fn copy(&self, from: &str, to: &str) {
        if project(from).is_dir() {
            for (name, bytes) in files(&project(from)) {
                self.write(&format!("{to}/{name}"), bytes);
            }
        } else {
            self.write(to, fs::read(project(from)).unwrap())
        }
    }

    /// Arguments are split at spaces, and one that starts with `@` is a path in the project.
    pub fn run(&self, line: &str) -> Run {
        let takes_profile = ["replay ", "sweep ", "clip ", "slim ", "info ", "params "]
            .iter()
            .any(|verb| line.starts_with(verb));
        let line = match self.is_documented && takes_profile && !line.contains("--profile") {
            true => &format!("{line} --profile documented"),
            false => line,
        };
        let args = line
            .split_whitespace()
            .map(|arg| arg.strip_prefix('@').map_or(arg.into(), project));
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_checker"));
        // Only so that a hang fails the test and does not stall it.
        let output = command
            .current_dir(&self.folder)
            .args(args)
            .timeout(Duration::from_secs(600))
            .output()
            .unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        let text = format!(
            "$ checker {line}\n{stdout}{}",
            String::from_utf8(output.stderr).unwrap()
        );
        Run {
            status: output.status.code().unwrap_or(-1),
            stdout,
            text,
        }
    }

    /// Replays into `out`, and returns `frames.csv`.
    #[track_caller]
    pub fn frames(&self, arguments: &str) -> String {
        self.run(&format!("replay --no-report --out out {arguments}"))
            .exits(0);
        self.read("out/frames.csv")
    }

    /// Replays into `out`, and returns each STOP and ERROR as "kind start end".
    #[track_caller]
    pub fn alarms(&self, arguments: &str) -> Vec<String> {
        self.frames(arguments);
        let alarms = self
            .table("out/events.csv")
            .into_iter()
            .filter(|event| ["STOP", "ERROR"].contains(&&*event["kind"]));
        alarms
            .map(|event| format!("{} {} {}", event["kind"], event["start_s"], event["end_s"]))
            .collect()
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        rows(&self.read(name))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Replays one recording into `out`, and returns `summary.json`.
    #[track_caller]
    pub fn summary(&self, arguments: &str) -> serde_json::Value {
        self.frames(arguments);
        self.json("out/summary.json")
    }

    /// How many notices of this kind a JSON file lists.
    pub fn notices(&self, name: &str, kind: &str) -> usize {
        notices(&self.json(name), kind).len()
    }

    pub fn synth(&self, name: &str, drive: &str) {
        self.write("drive.yaml", format!("drive: {drive}"));
        self.run(&format!("synth drive.yaml --out {name}")).exits(0);
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// How many warnings it printed, for a command that writes no JSON file.
    pub fn warnings(&self) -> usize {
        let lines = self.text.lines();
        lines.filter(|line| line.starts_with("warning:")).count()
    }

    /// The output names this file, key, flag or value. Sentences belong in the snapshots.
    #[track_caller]
    pub fn names(self, words: &str) -> Run {
        assert!(
            self.text.split_once('\n').unwrap().1.contains(words),
            "`{words}` is not in:\n{}",
            self.text
        );
        self
    }

    #[track_caller]
    pub fn never_names(self, words: &str) -> Run {
        assert!(
            !self.text.split_once('\n').unwrap().1.contains(words),
            "`{words}` is in:\n{}",
            self.text
        );
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The texts of the notices of one kind in a `summary.json`, `fleet.json` or `sweep.json`.
pub fn notices<'a>(results: &'a serde_json::Value, kind: &str) -> Vec<&'a str> {
    let all = results["notices"].as_array().unwrap().iter();
    all.filter(|notice| notice["kind"] == kind)
        .map(|notice| notice["text"].as_str().unwrap())
        .collect()
}

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Every file under a folder, by its relative path.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            found.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            )
        } else {
            drop(found.insert(name, fs::read(entry.path()).unwrap()))
        }
    }
    found
}

/// A merge of parts cannot try the timers. Only the files that list the doubts may differ for that.
#[track_caller]
pub fn assert_same_but_for_timers(desk: &Desk, merged: &str, whole: &str) {
    let [mut one, mut other] = [merged, whole].map(|out| desk.json(&format!("{out}/sweep.json")));
    let has_gain = !other["timer_check"].is_null();
    let mut doubts = one["doubts"].as_array().unwrap().iter();
    assert_eq!(
        doubts.any(|doubt| doubt["kind"] == "timers_not_tried"),
        has_gain
    );
    for results in [&mut one, &mut other] {
        let check = results["timer_check"].take();
        let doubts = results["doubts"].as_array_mut().unwrap();
        doubts.retain(|own| own["kind"] != "timers_not_tried" && own["text"] != check["fails"]);
    }
    assert_eq!(one, other);
    let [mut one, mut other] = [merged, whole].map(|out| files(&desk.path(out)));
    assert!(one.keys().eq(other.keys()));
    let listing = ["sweep.json", "report.html", ".checker-manifest"];
    for all in [&mut one, &mut other] {
        if let Some(patch) = all.get_mut("best.patch").filter(|_| has_gain) {
            let text = String::from_utf8_lossy(patch).into_owned();
            let lines = text.lines().filter(|line| !line.contains(" timers"));
            *patch = lines.collect::<Vec<_>>().join("\n").into_bytes();
        }
        all.retain(|name, _| !has_gain || !listing.contains(&name.as_str()));
    }
    for (name, bytes) in &one {
        assert!(*bytes == other[name], "{name} differs");
    }
}
