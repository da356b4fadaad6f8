//! Runs scenarios against their expectations and goldens.

mod checkout;
mod golden;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use checkout::Checkout;
use golden::{FrameRuns, Golden, HEADER_FILE, newer_version, switched_on_in};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::findings::Tick;
use crate::input::settings::{Origin, Settings};
use crate::input::timeline::RequiredInputs;
use crate::jobs::diff::{ChangeKind, Comparison};
use crate::jobs::replay::{Analysis, Extras};
use crate::jobs::scenario::{Scenario, SwitchedOn, by_name};
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Profile};
use crate::support::accents::{composed, on_disk};
use crate::support::error::{Error, FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::{
    Contents, LooseFiles, Output, is_result, remove_abandoned, scratch_folder,
};
use crate::support::parallel::map_in_order;
use crate::support::text::{counted, file_name, listed, printable};
use crate::{Event, Severity};

pub(crate) struct Suite {
    pub paths: Vec<PathBuf>,
    pub golden: PathBuf,
    /// Where a failing scenario's new outputs go.
    pub out: PathBuf,
    pub update: bool,
    pub params: Vec<PathBuf>,
    pub overrides: Vec<(String, String)>,
    pub threads: usize,
    pub junit: Option<PathBuf>,
}

#[derive(Default)]
pub(crate) struct Case {
    pub name: String,
    pub failures: Vec<String>,
    /// What `--update` changed, and any warnings.
    pub comments: Vec<String>,
    pub is_updated: bool,
    /// `None` if the scenario could not be read.
    pub profile: Option<Profile>,
    assumes_vehicle: bool,
    /// These take their place only when every scenario has run.
    new_golden: Option<Golden>,
    new_outputs: Option<Output>,
}

impl Case {
    fn failed(name: String, failure: String) -> Case {
        Case {
            name,
            failures: vec![failure],
            ..Case::default()
        }
    }
}

impl Suite {
    /// Shows each case to `each` when it is done, in order of their names.
    pub fn run(&self, mut each: impl FnMut(&Case) -> Result<()>) -> Result<(Vec<Case>, Notices)> {
        let mut notices = Notices::default();
        let scenarios: Vec<(String, PathBuf)> =
            by_name(&self.paths, &mut notices)?.into_iter().collect();
        let checkout = Checkout::read(&self.params, &mut notices)?;
        self.check_overrides(&scenarios)?;
        if let Some(junit) = &self.junit {
            require_replaceable(junit)?;
        }
        // A run in which all passes writes nothing, and so works in a folder that cannot be written
        // to.
        let output = OnceLock::new();
        let mut cases = Vec::new();
        let mut keep = |case: Case| each(&case).map(|()| cases.push(case));
        let threads = (self.threads / scenarios.len().max(1)).max(1);
        map_in_order(
            scenarios.len(),
            self.threads,
            |(): &mut (), index: usize| {
                let (name, path) = &scenarios[index];
                let mut case = Case {
                    name: name.clone(),
                    ..Case::default()
                };
                match self.check(path, checkout.as_ref(), threads, &mut case, &output) {
                    Err(error) if error.ends_any_job() => return Err(error),
                    Err(error) => case.failures.push(error.to_string()),
                    Ok(()) => {}
                }
                Ok(case)
            },
            |_, case| keep(case?).map(ControlFlow::Continue),
        )?;
        if scenarios.is_empty() {
            let paths = listed(self.paths.iter().map(|path| path.display()));
            let failure = format!("no scenario was found in {paths}");
            keep(Case::failed("(none)".into(), failure))?;
        }
        for orphan in self.orphans(&scenarios) {
            let golden = orphan.display();
            let failure =
                format!("the golden has no scenario. Bring that back, or delete {golden}");
            keep(Case::failed(file_name(&orphan), failure))?;
        }
        let assuming: Vec<&str> = cases
            .iter()
            .filter(|case| case.assumes_vehicle)
            .map(|case| case.name.as_str())
            .collect();
        if !assuming.is_empty() {
            notices.note(
                NoticeKind::DefaultVehicle,
                format!(
                    "The default vehicle is assumed in {} ({}{}). Give yours with `params: \
                     [vehicle_info.param.yaml]`.",
                    counted(assuming.len(), "scenario"),
                    listed(assuming.iter().take(3)),
                    if assuming.len() > 3 { " and more" } else { "" }
                ),
            );
        }
        let is_begun = cases.iter().any(|case| case.new_outputs.is_some());
        let output = if is_begun {
            output.into_inner().transpose()?
        } else if self.out.is_dir() {
            Output::begin(&self.out, Contents::Tests).ok()
        } else {
            None
        };
        notices.extend(&self.write(&mut cases, output)?);
        Ok((cases, notices))
    }

    /// The goldens, the JUnit report, and the failing scenarios' outputs in the place of the last
    /// run's.
    fn write(&self, cases: &mut [Case], mut output: Option<Output>) -> Result<Notices> {
        let mut files = LooseFiles::default();
        if cases.iter().any(|case| case.new_golden.is_some()) {
            files.prepare(&self.golden)?;
        } else if self.update {
            remove_abandoned(&self.golden);
        }
        for case in cases.iter_mut() {
            if let Some(golden) = &case.new_golden {
                golden.write(&on_disk(&self.golden.join(&case.name)), &mut files)?;
            }
            if let (Some(output), Some(part)) = (&mut output, case.new_outputs.take()) {
                output.add_part(&case.name, part);
            }
        }
        if let Some(path) = &self.junit {
            files.write(path, junit(cases)?)?;
        }
        files.commit()?;
        output.map_or(Ok(Notices::default()), Output::commit)
    }

    /// A key that no scenario acts on would pass every test, and prove nothing.
    fn check_overrides(&self, scenarios: &[(String, PathBuf)]) -> Result<()> {
        for (name, value) in &self.overrides {
            let key = ParamKey::find(name)?;
            key.parse(value)?;
            let mut profiles = scenarios
                .iter()
                .filter_map(|(_, path)| Scenario::read(path).ok()?.setup(&[], 1).ok())
                .map(|setup| setup.settings.params.profile)
                .peekable();
            if profiles.peek().is_some()
                && !profiles.any(|profile| key.is_in(profile) && !key.is_idle_in(profile))
            {
                fail!(
                    "--set {name} applies to no scenario: none has a profile in which it has an \
                     effect. Check their `profile:`"
                );
            }
        }
        Ok(())
    }

    /// The goldens without a scenario. They are looked for only when whole folders are run. When a
    /// subfolder is run, the goldens of the rest of `scenarios/` do not count.
    fn orphans(&self, scenarios: &[(String, PathBuf)]) -> Vec<PathBuf> {
        if !self.paths.iter().all(|path| path.is_dir()) {
            return Vec::new();
        }
        let usual = Path::new("scenarios");
        let is_within_usual = usual.canonicalize().is_ok_and(|usual| {
            let mut paths = self.paths.iter();
            paths.all(|path| {
                path.canonicalize()
                    .is_ok_and(|path| path.starts_with(&usual))
            })
        });
        let others = if is_within_usual {
            by_name(&[usual.into()], &mut Notices::default()).unwrap_or_default()
        } else {
            BTreeMap::new()
        };
        let mut goldens: Vec<PathBuf> = self
            .golden
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        goldens.retain(|golden| {
            let name = file_name(golden);
            let is_golden = [HEADER_FILE, "frames.csv"]
                .iter()
                .any(|file| golden.join(file).is_file());
            is_golden
                && others
                    .keys()
                    .chain(scenarios.iter().map(|scenario| &scenario.0))
                    .all(|own| composed(own) != composed(&name))
        });
        goldens.sort();
        goldens
    }

    fn check(
        &self,
        path: &Path,
        checkout: Option<&Checkout>,
        threads: usize,
        case: &mut Case,
        outputs: &OnceLock<Result<Output>>,
    ) -> Result<()> {
        let scenario = Scenario::read(path)?;
        let setup = scenario.setup(&self.overrides, threads)?;
        let scratch = scratch_folder()?;

        let mut recording = scenario.open(scratch.path(), threads)?;
        recording.name.clone_from(&case.name);
        let mut setup = setup.fitted_to(&recording, threads)?;
        let mut other_values = Vec::new();
        if let Some(checkout) = checkout {
            let mut settings = checkout.apply_to(&setup.settings);
            for (name, value) in &self.overrides {
                let key = ParamKey::find(name)?;
                settings.take(key, key.parse(value)?, Origin::Flag);
            }
            other_values = checkout::differences(&setup.settings, &settings);
            setup.settings = settings;
        }
        if !other_values.is_empty() {
            case.comments
                .push(format!("changed by --params: {}", listed(&other_values)));
        }
        case.profile = Some(setup.settings.params.profile);
        case.assumes_vehicle = setup.settings.assumes_vehicle;
        let job = Analysis::plain(&setup);
        let params = &setup.settings.params;
        let mut check = scenario.expectation_check(params.timing.period);
        let mut runs = FrameRuns::default();
        let mut note_frame = |tick: Tick| {
            runs.push(tick, params);
            Ok(())
        };
        let findings = job.examine(
            &setup.prepare(&recording, RequiredInputs::default())?,
            &mut [&mut check, &mut note_frame],
        )?;
        let summary = &findings.summary;
        for loss in summary.notices.of(Severity::Loss) {
            case.failures
                .push(format!("the recording is damaged: {loss}"));
        }
        if !Checker::BOTH
            .iter()
            .any(|&checker| summary.totals.verdict(checker).has_evaluated)
        {
            case.failures.push(format!(
                "neither checker could evaluate a frame. {}",
                summary.notices.texts(Severity::Warning).join(" ")
            ));
        }
        case.failures.extend(check.failures());
        // What a described drive lacks, it lacks on purpose.
        let notices = if setup.input.is_described {
            &setup.settings.notices
        } else {
            &summary.notices
        };
        for warning in notices.of(Severity::Warning) {
            case.comments.push(format!("warning: {warning}"));
        }
        let switched_on = self.check_switches(&scenario, &setup.settings, checkout, case);
        let new = Golden::new(runs, &findings, switched_on)?;
        let comparison = if other_values.is_empty() {
            self.compare_with_golden(new, &summary.events, case)?
        } else {
            self.compare_alarms_with_golden(&new, case)?
        };
        if !case.failures.is_empty() {
            let folder = self.out.join(&case.name);
            let outputs = outputs.get_or_init(|| Output::begin(&self.out, Contents::Tests));
            let mut output = outputs
                .as_ref()
                .map_err(Error::clone)?
                .begin_part(&case.name)?;
            let extras = Extras {
                report: true,
                ..Extras::default()
            };
            job.write(&recording, &mut output, extras)?;
            if let Some(comparison) = comparison {
                output.write("golden-vs-new.svg", comparison.picture.svg()?)?;
            }
            case.new_outputs = Some(output);
            case.comments
                .push(format!("the new outputs are in {}", folder.display()));
        }
        Ok(())
    }

    /// A node that is off gives the same frames, but protects nobody. Returns the nodes that are on.
    fn check_switches(
        &self,
        scenario: &Scenario,
        settings: &Settings,
        checkout: Option<&Checkout>,
        case: &mut Case,
    ) -> SwitchedOn {
        let (written, wiring) = (&scenario.switched_on, &settings.wiring);
        // A whole checkout must itself show that a node is on.
        let now = if checkout.is_some_and(Checkout::is_packaged) {
            SwitchedOn::default().under(wiring)
        } else {
            written.clone().under(wiring)
        };
        let golden = switched_on_in(&on_disk(&self.golden.join(&case.name)));
        if self.update {
            case.failures.extend(written.losses(&now, wiring));
            case.comments.extend(golden.losses(&now, wiring));
        } else {
            case.failures
                .extend(golden.union(written).losses(&now, wiring));
        }
        now
    }

    /// Under other values than the golden's its frames must differ, but no alarm may come, go, join or split.
    fn compare_alarms_with_golden(
        &self,
        new: &Golden,
        case: &mut Case,
    ) -> Result<Option<Comparison>> {
        let folder = on_disk(&self.golden.join(&case.name));
        if !folder.exists() {
            case.failures
                .push(format!("there is no golden in {}", folder.display()));
            return Ok(None);
        }
        let old = Golden::read(&folder)?.results()?;
        let comparison = Comparison::new(old, new.results()?, ["golden", "new"])?;
        for changed in &comparison.event_lines {
            match changed.change {
                _ if !changed.is_of_an_alarm => {}
                ChangeKind::Changed => {}
                ChangeKind::Moved => case.comments.push(changed.line.clone()),
                _ => case.failures.push(changed.line.clone()),
            }
        }
        Ok(Some(comparison))
    }

    fn compare_with_golden(
        &self,
        new: Golden,
        events: &[Event],
        case: &mut Case,
    ) -> Result<Option<Comparison>> {
        let folder = on_disk(&self.golden.join(&case.name));
        if is_result(&folder.join("frames.csv")) {
            fail!(
                "{} holds a replay's results, and no golden. Choose another --golden",
                folder.display()
            );
        }
        let old = Golden::read(&folder);
        // An equal golden is the usual case, and then no frame need be unfolded.
        if old.as_ref().is_ok_and(|old| *old == new) && case.failures.is_empty() {
            return Ok(None);
        }
        let compared = old.and_then(|mut old| {
            old.migrate(&new, events);
            Ok((
                Comparison::new(old.results()?, new.results()?, ["golden", "new"])?,
                old,
            ))
        });
        let differences = match &compared {
            Err(_) if !folder.exists() => {
                vec![format!("there is no golden in {}", folder.display())]
            }
            Err(error) => vec![error.to_string()],
            Ok((comparison, old)) => {
                let mut lines = comparison.lines.clone();
                if !comparison.lacking.is_empty() {
                    lines.push(format!(
                        "the golden has columns or metrics that this version lacks: {}",
                        listed(&comparison.lacking)
                    ));
                }
                match old.has_same_plot(&new) {
                    Some(false) if lines.is_empty() => lines.push(
                        "the timeline plot differs: a threshold or the speed has changed".into(),
                    ),
                    None => case.comments.push(
                        "the golden's plot was drawn by another version, and is not compared"
                            .into(),
                    ),
                    _ => {}
                }
                lines
            }
        };
        let may_update =
            self.update && case.failures.is_empty() && newer_version(&folder).is_none();
        if !may_update {
            let hint = (!differences.is_empty() && case.failures.is_empty() && !self.update)
                .then_some("if that is as it should be, run with --update");
            case.comments.extend(hint.map(String::from));
            case.failures.extend(differences);
        } else if !compared.as_ref().is_ok_and(|(_, old)| *old == new) {
            case.new_golden = Some(new);
            case.is_updated = true;
            case.comments.extend(match compared {
                Err(_) => vec![format!("wrote a new golden to {}", folder.display())],
                Ok(_) if differences.is_empty() => {
                    vec!["no decision changed; only the files' form or last digits did".into()]
                }
                Ok(_) => differences,
            });
        }
        Ok(compared.ok().map(|(comparison, _)| comparison))
    }
}

/// `--junit` without its file name takes the next path, which may be a scenario or a recording.
fn require_replaceable(report: &Path) -> Result<()> {
    let mut head = Vec::new();
    if report.is_file() {
        File::open(report)
            .and_then(|file| file.take(200).read_to_end(&mut head))
            .reading(report)?;
    }
    if !head.is_empty() && !String::from_utf8_lossy(&head).contains("<testsuites name=\"checker\"")
    {
        fail!(
            "{} exists, and is no JUnit report of checker's. Give --junit another file name",
            report.display()
        );
    }
    Ok(())
}

/// Without times, so that it too has the same bytes on every run.
fn junit(cases: &[Case]) -> Result<String> {
    let mut suite = TestSuite::new("scenarios");
    for case in cases {
        let mut status = TestCaseStatus::success();
        if let Some(first) = case.failures.first() {
            status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            let lines: Vec<_> = case
                .failures
                .iter()
                .chain(&case.comments)
                .map(|line| printable(line))
                .collect();
            status
                .set_message(printable(first).as_ref())
                .set_description(lines.join("\n"));
        }
        let mut test = TestCase::new(printable(&case.name).as_ref(), status);
        test.set_classname("checker");
        suite.add_test_case(test);
    }
    let mut report = Report::new("checker");
    report.add_test_suite(suite);
    report
        .to_string()
        .map_err(|error| Error::new(format!("cannot make the JUnit report: {error}")))
}
