"""Saving edits the user's own labels file, and loses nothing of it."""

import csv
import io
import json
import random
import shutil
import subprocess

import pyarrow.csv
import pytest
from pages import choose, click, find, fleet_score, label_shown, mark, rows, save_labels, text_of, visit, wait
from selenium.webdriver.common.by import By

PROFILE = "--profile=documented"
NO_STOP = "--set=surround.surround_check_distance=0.01"
STARTS = [2, 10, 20]
SCORES = {"wanted": "hit", "unwanted": "false_alarm", "ignore": "ignored"}
HEADER = "recording,kind,start_s,end_s,label"


@pytest.fixture
def replay(browser, checker, synth, tmp_path):
    """The drives `a` and `b` have a STOP at each of STARTS. It replays them, and opens their page."""
    walkers = [f"{{label: pedestrian, id: 1, cylinder: 0.4, x: 1, y: -1.4, from: {at}, to: {at + 2}}}" for at in STARTS]
    for name, y in [("a", 9), ("b", 8)]:
        synth(f"d/{name}.mcap", f"{{duration: 26, origin: {{x: 1, y: {y}}}, objects: [{', '.join(walkers)}]}}")

    def run(*flags, drives="d", out="out"):
        checker("replay", drives, PROFILE, *flags, f"--out={out}")
        visit(browser, tmp_path / out / "report.html")

    return run


def event(recording, number):
    return f".actions[data-key='{recording}#event-{number}']"


def scores(checker, tmp_path, labels, drives="d"):
    checker("replay", drives, PROFILE, "--labels", labels, "--no-report", "--out=scored")
    found = [score for (score,) in rows(tmp_path / "scored/events.csv", "score")]
    shutil.rmtree(tmp_path / "scored")
    return found


class Sheet:
    """A labels file with random habits. Each of its records is known, so that a test can say what must change."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.delimiter = ",;\t"[seed % 3]
        self.line_end = self.random.choice(["\n", "\r\n", "\r"])
        self.encoding, self.mark = [
            ("utf-8", ""),
            ("utf-8", "\ufeff"),
            ("utf-16-le", "\ufeff"),
            ("utf-16-be", "\ufeff"),
        ][seed % 4]
        self.columns = [
            "recording",
            "kind",
            "start_s",
            "end_s",
            "label",
            "note",
            "reviewer",
            "ticket",
            "seconds_from",
            "only_cause",
            "cause",
        ]
        self.random.shuffle(self.columns)
        self.labels = {(name, number): self.random.choice(list(SCORES)) for name in "ab" for number in [1, 2]}
        self.records = {key: self.row(key[0], "STOP", STARTS[key[1] - 1], label) for key, label in self.labels.items()}
        self.records |= {
            "blind": self.row("a", "BLIND", 5, ""),
            "stray": self.row("elsewhere", "ERROR", 7, "unwanted"),
            "review": self.row("b", "ERROR", 7, "unwanted"),
            "comment": ["# checked in Köln"],
            "blank": [""],
        }
        self.order = self.random.sample(list(self.records), len(self.records))
        self.last_end = self.random.choice([self.line_end, "" if self.order[-1] != "blank" else self.line_end])

    def row(self, name, kind, start, label):
        forms = ["{}", "{}.00", "14:00:{:02} UTC", "{},0" if self.delimiter == ";" else "{}.0"]
        texts = ["", "Jürgen 安全", 'a "b", c; d', f"two{self.line_end}lines", "</script>", " padded "]
        cells = {column: self.random.choice(texts) for column in ["note", "reviewer", "ticket"]}
        start, end = (self.random.choice(forms).format(time) for time in [start, start + 2])
        cells |= {"recording": name, "kind": kind, "start_s": start, "end_s": end, "label": label}
        return [self.cell(cells.get(column, "")) for column in self.columns]

    def cell(self, text):
        is_quoted = self.random.random() < 0.3 or any(sign in text for sign in f'"\r\n{self.delimiter}')
        return '"' + text.replace('"', '""') + '"' if is_quoted else text

    def relabel(self, key, label):
        cells, index = self.records[key], self.columns.index("label")
        cells[index] = cells[index].replace(self.labels[key], label)
        self.labels[key] = label

    def text(self):
        lines = [["# Labels of the depot"], self.columns, *(self.records[key] for key in self.order)]
        return self.mark + self.line_end.join(map(self.delimiter.join, lines)) + self.last_end

    def data(self):
        return self.text().encode(self.encoding)


@pytest.mark.parametrize("seed", range(12))
def test_a_file_comes_back_with_only_what_was_changed(browser, replay, checker, tmp_path, seed):
    sheet = Sheet(seed)
    (tmp_path / "labels.csv").write_bytes(sheet.data())
    replay("--labels=labels.csv", drives="d/a.mcap" if seed % 5 == 0 else "d")
    if seed % 5 == 1:
        visit(browser, tmp_path / "out/a/report.html")
    assert save_labels(browser, tmp_path).read_bytes() == sheet.data()

    label = sheet.random.choice([label for label in SCORES if label != sheet.labels["a", 1]])
    mark(browser, event("a", 1), label)
    sheet.relabel(("a", 1), label)
    assert save_labels(browser, tmp_path).read_bytes() == sheet.data()

    mark(browser, event("a", 2), "")
    mark(browser, event("a", 3), "wanted")
    find(browser, f"{event('a', 3)} .mark-note").send_keys('é, "new";')
    saved = save_labels(browser, tmp_path)
    sheet.order.remove(("a", 2))
    sheet.last_end = sheet.line_end
    text = saved.read_bytes().decode(sheet.encoding)
    assert text.startswith(sheet.text())
    added = text.removeprefix(sheet.text())
    (row,) = csv.DictReader(io.StringIO(added, newline=""), sheet.columns, delimiter=sheet.delimiter)
    assert (row["note"], row["reviewer"]) == ('é, "new";', "")
    of_b = [SCORES[sheet.labels["b", number]] for number in [1, 2]]
    assert scores(checker, tmp_path, saved) == [SCORES[label], "unreviewed", "hit", *of_b, "unreviewed"]


def test_joined_files_and_foreign_bytes_survive(browser, replay, checker, tmp_path):
    first = b"# K\xf6ln\nrecording,kind,start_s,end_s,who\na, STOP, 2, 4,J\xfcrgen\n\n\na,STOP,10,12\r\n"
    second = b'Kind,Start (s),End (s),Recording,Judgement,why\nSTOP,2,4,b, FP ,"never closed'
    (tmp_path / "labels.csv").write_bytes(first + second)
    replay("--labels=labels.csv")
    assert save_labels(browser, tmp_path).read_bytes() == first + second
    mark(browser, event("a", 2), "ignore")
    mark(browser, event("b", 1), "ignore")
    mark(browser, event("b", 2), "unwanted")
    saved = save_labels(browser, tmp_path)
    grown = first.replace(b"who", b"who,label").replace(b"rgen", b"rgen,").replace(b"10,12", b"10,12,,ignore")
    assert saved.read_bytes().startswith(grown)
    assert b'STOP,2,4,b, ignore ,"never closed",\n' in saved.read_bytes()
    assert scores(checker, tmp_path, saved) == ["hit", "ignored", "unreviewed", "ignored", "false_alarm", "unreviewed"]


def test_an_edited_table_of_events_keeps_all_its_columns(browser, replay, checker, tmp_path):
    replay(out="plain")
    given = (tmp_path / "plain/events.csv").read_text().splitlines()
    replay("--labels=plain/events.csv")
    mark(browser, event("b", 2), "unwanted")
    saved = save_labels(browser, tmp_path)
    pairs = zip(given, saved.read_text().splitlines(), strict=True)
    added = [new.removeprefix(old) for old, new in pairs if new != old]
    assert added == [",label,only_cause,other_alarms", *[",,,"] * 4, ",unwanted,pedestrian,false", ",,,"]
    assert scores(checker, tmp_path, saved) == [*["hit"] * 4, "false_alarm", "hit"]


def test_a_row_that_is_cut_keeps_its_other_cells_in_both_pieces(browser, replay, checker, tmp_path):
    text = "recording;kind;start_s;end_s;label;ticket\na;STOP;14:00:01 UTC;23,5;unwanted;T-1\n"
    (tmp_path / "labels.csv").write_text(text)
    replay("--labels=labels.csv")
    mark(browser, event("a", 2), "wanted")
    saved = save_labels(browser, tmp_path)
    before, after = (line.split(";") for line in saved.read_text().splitlines()[1:3])
    assert (before[2], before[5], after[3], after[5]) == ("14:00:01 UTC", "T-1", "23,5", "T-1")
    assert scores(checker, tmp_path, saved)[:3] == ["false_alarm", "hit", "false_alarm"]


BLOCK_YAML = """# Depot
version: 1
labels:
  - recording: a   # van 1
    kind: STOP
    start: 2
    note: |
      a child: {running}

      - fast
    end_s: 4

  # The second pass.
  - {recording: a, kind: STOP, start_s: 10, end_s: 12, label: unwanted, note: "a, b}"}  # sure
  - recording: 'b'
    kind: STOP
    start_s: 14:00:02 UTC
    end_s: 4
    judgement: FP # Anna
    note: over
      two lines
"""
FLOW_YAML = """{"labels": [
 {"recording": "a", "kind": "STOP", "start_s": 2, "end_s": 4},
 {recording: a, kind: STOP, start_s: 10, end_s: 12, label: unwanted, note: a b},
 {recording: b, kind: STOP, start_s: 14:00:02 UTC, end_s: 4, judgement: FP}
]}"""


OTHER_FIELDS = """version: 1
labels:
- version: 3
  recording: a
  kind: STOP
  start_s: 2
  end_s: 4
  reviewer: bob
  geprüft (2nd): {by: Zoë, label: x}
  tags:
  - kind: child
  - rain
- {recording: a, kind: STOP, start_s: 10, end_s: 12, label: unwanted, tags: [a, "b]", {note: c}]}
- {seen: {label: x, by: it's me}, recording: b, kind: STOP, start_s: 2, end_s: 4, judgement: FP, ticket#: 5}
"""


@pytest.mark.parametrize(
    "text",
    [BLOCK_YAML, BLOCK_YAML.replace("\n", "\r\n"), FLOW_YAML, OTHER_FIELDS],
    ids=["block", "crlf", "flow", "other fields"],
)
def test_yaml_stays_yaml(browser, replay, checker, tmp_path, text):
    def saved():
        return save_labels(browser, tmp_path, "labels.yaml").replace(tmp_path / "saved.yaml")

    (tmp_path / "labels.yaml").write_bytes(text.encode())
    replay("--labels=labels.yaml")
    assert saved().read_bytes() == text.encode()
    mark(browser, event("b", 1), "ignore")
    assert saved().read_bytes() == text.replace("FP", "ignore").encode()
    mark(browser, event("a", 1), "unwanted")
    find(browser, f"{event('a', 1)} .mark-note").send_keys(': "é" #1')
    mark(browser, event("a", 2), "")
    mark(browser, event("b", 3), "wanted")
    assert scores(checker, tmp_path, saved()) == [
        "false_alarm",
        "unreviewed",
        "unreviewed",
        "ignored",
        "unreviewed",
        "hit",
    ]
    for where in [event("a", 1), event("b", 1), event("b", 3)]:
        mark(browser, where, "")
    assert scores(checker, tmp_path, saved()) == ["unreviewed"] * 6


@pytest.mark.parametrize("field", ["lable: ignore", "recordng: a", "other_alarm: unreviewed", "verdict: FP"])
def test_a_yaml_field_that_was_meant_to_count_is_refused(binary, synth, tmp_path, field):
    synth("d.mcap", "{duration: 3}")
    (tmp_path / "labels.yaml").write_text(f"- {{kind: STOP, start_s: 1, end_s: 2, {field}}}")
    command = [binary, "replay", "d.mcap", "--labels=labels.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and f"`{field.split(':')[0]}`" in done.stderr


def test_yaml_with_an_alias_is_saved_as_a_part(browser, replay, checker, tmp_path):
    (tmp_path / "labels.yaml").write_text(
        "- &one {recording: a, kind: STOP, start_s: 2, end_s: 4}\n- {<<: *one, recording: b}\n"
    )
    replay("--labels=labels.yaml")
    mark(browser, event("a", 1), "ignore")
    found = scores(checker, tmp_path, save_labels(browser, tmp_path, "only-this-page-labels.csv"))
    assert (found[0], found[3]) == ("ignored", "hit")


def test_the_file_is_whole_after_resume_only_a_window_and_a_merge(browser, replay, checker, tmp_path):
    labels = tmp_path / "labels.csv"
    labels.write_text(f"{HEADER},ticket\na,STOP,2,4,wanted,T-1\nb,STOP,20,22,unwanted,T-2\n")
    replay("--labels=labels.csv")
    text = f"{HEADER},ticket\n# moved\nb,STOP,20,22,unwanted,T-20\na,STOP,2,4,wanted,T-10\ngone,STOP,1,2,wanted,\n"
    labels.write_text(text)
    for name in "ab":
        checker("replay", "d", PROFILE, "--labels=labels.csv", f"--only={name}", f"--out=part-{name}")
    checker("merge", "part-b", "part-a", "--out=merged")
    checker("replay", "d", PROFILE, "--labels=labels.csv", "--end=8", "--out=window")
    checker("replay", "d", PROFILE, "--labels=labels.csv", "--resume", "--out=out")
    assert (tmp_path / "merged/report.html").read_bytes() == (tmp_path / "out/report.html").read_bytes()
    for page in ["out", "out/a", "part-a", "merged", "merged/a", "window"]:
        visit(browser, tmp_path / page / "report.html")
        mark(browser, event("a", 1), "ignore")
        assert save_labels(browser, tmp_path).read_text() == text.replace("wanted,T-10", "ignore,T-10"), page

    # The kept results of `b` still have a row that the file has lost.
    labels.write_text(f"{HEADER}\na,STOP,10,12,unwanted\n")
    replay("--labels=labels.csv", "--only=a")
    assert save_labels(browser, tmp_path).read_bytes() == labels.read_bytes()


def test_a_merge_keeps_each_parts_own_file(browser, replay, checker, tmp_path):
    texts = [f"{HEADER},who\n{name},STOP,2,4,wanted,{name}\n" for name in "ab"]
    for name, text in zip("ab", texts, strict=True):
        (tmp_path / "labels.csv").write_text(text)
        replay("--labels=labels.csv", drives=f"d/{name}.mcap", out=name)
    checker("merge", "a", "b", "--out=merged")
    visit(browser, tmp_path / "merged/report.html")
    mark(browser, event("b", 1), "ignore")
    click(browser, "#save-labels")
    files = [browser.downloads / f"labels-{number}.csv" for number in [1, 2]]
    wait(browser, lambda: sorted(browser.downloads.iterdir()) == files and all(file.stat().st_size for file in files))
    saved = [file.replace(tmp_path / file.name).read_text() for file in files]
    assert saved == [texts[0], texts[1].replace("wanted", "ignore")]


def test_a_page_that_is_sent_has_no_other_drives_labels(any_browser, replay, checker, tmp_path):
    browser = any_browser
    text = f"{HEADER},note\na,STOP,2,4,wanted,\nb,STOP,2,4,unwanted,a secret\n"
    (tmp_path / "labels.csv").write_text(text)
    replay("--labels=labels.csv", drives="d/a.mcap")
    visit(browser, tmp_path / "out/report.html")
    assert save_labels(browser, tmp_path).read_text() == text
    sent = (tmp_path / "out/report.html").rename(tmp_path / "sent.html")
    visit(browser, sent)
    assert json.loads(find(browser, "#labels").get_attribute("textContent"))["files"] is None
    assert "secret" not in sent.read_text()
    part = save_labels(browser, tmp_path, "only-a-labels.csv")
    assert part.read_text().startswith("#") and scores(checker, tmp_path, part) == ["hit", *["unreviewed"] * 5]
    if browser.name == "chrome":
        assert all("labels-file.js" in entry["message"] for entry in browser.get_log("browser"))


def test_a_page_holds_a_small_file_that_is_only_about_it(browser, replay, tmp_path):
    text = f"# mine\n{HEADER},ticket\na,STOP,2,4,wanted,T-1\n"
    (tmp_path / "labels.csv").write_text(text)
    replay("--labels=labels.csv", drives="d/a.mcap")
    visit(browser, (tmp_path / "out/report.html").rename(tmp_path / "sent.html"))
    assert save_labels(browser, tmp_path).read_text() == text


def test_ten_thousand_labels_leave_the_page_small(browser, replay, tmp_path):
    text = f"{HEADER},seconds_from,cause,ticket\n" + "".join(
        f"a,ERROR,{at / 500},{(at + 1) / 500},ignore,2026-01-01T14:00:00Z,car,{at:0200}\n" for at in range(10_000)
    )
    (tmp_path / "labels.csv").write_text(text)
    replay("--labels=labels.csv")
    assert (tmp_path / "out/report.html").stat().st_size < 1e6
    assert save_labels(browser, tmp_path).read_text() == text


def test_a_partial_review_leaves_the_rest_unreviewed(browser, replay, checker, tmp_path):
    replay()
    assert scores(checker, tmp_path, save_labels(browser, tmp_path)) == ["unreviewed"] * 6
    mark(browser, event("a", 1), "wanted")
    saved = save_labels(browser, tmp_path)
    assert scores(checker, tmp_path, saved) == ["hit", *["unreviewed"] * 5]
    assert scores(checker, tmp_path, saved, "d/b.mcap") == ["unreviewed"] * 3
    checker("sweep", "d", PROFILE, "--labels", saved, "--grid=surround.surround_check_distance=0.5,0.6", "--out=swept")
    assert set(rows(tmp_path / "swept/sweep.csv", "false_alarms", "unreviewed_alarms")) == {("0", "5")}


@pytest.mark.parametrize(
    "row", ["b,BLIND,9.5,13,", "#b,STOP,2,4,wanted", "#b,STOP,2,4,unwanted", "c,STOP,2,4,unwanted"]
)
def test_one_mark_in_a_file_that_labels_no_alarm_leaves_the_rest_unreviewed(browser, replay, checker, tmp_path, row):
    (tmp_path / "labels.csv").write_text(f"{HEADER}\n{row}\n")
    replay("--labels=labels.csv")
    assert save_labels(browser, tmp_path).read_bytes() == (tmp_path / "labels.csv").read_bytes()
    mark(browser, event("a", 1), "wanted")
    assert scores(checker, tmp_path, save_labels(browser, tmp_path)) == ["hit", *["unreviewed"] * 5]


@pytest.mark.parametrize(("label", "unreviewed"), [("wanted", 0), ("unwanted", 5)])
def test_a_page_calls_only_those_alarms_unreviewed_that_are_scored_so(browser, replay, tmp_path, label, unreviewed):
    (tmp_path / "labels.csv").write_text(f"{HEADER}\na,STOP,2,4,{label}\n")
    replay("--labels=labels.csv")
    assert fleet_score(tmp_path / "out")[3] == unreviewed
    for page, count in [("out", "5 of 6"), ("out/a", "2 of 3")]:
        visit(browser, tmp_path / page / "report.html")
        save_labels(browser, tmp_path)
        for text in [text_of(browser, "marked"), text_of(browser, "saved")]:
            assert count in text and ("unreviewed" in text) == bool(unreviewed) != ("false" in text)
        assert ("unreviewed" in text_of(browser, "filter-label")) == bool(unreviewed)


@pytest.mark.parametrize(
    "text",
    [
        "recording,kind,start_s,end_s,reviewer\na,STOP,2,4,al\n",
        "recording,kind,start_time_ns,end_time_ns\na,STOP,1767276002000000000,1767276004000000000\n",
    ],
    ids=["seconds", "stamps"],
)
def test_a_mark_that_the_columns_can_say_adds_none(browser, replay, checker, tmp_path, text):
    (tmp_path / "labels.csv").write_text(text)
    replay("--labels=labels.csv")
    mark(browser, event("a", 2), "wanted")
    saved = save_labels(browser, tmp_path)
    assert saved.read_text().startswith(text) and pyarrow.csv.read_csv(saved).num_rows == 2
    assert scores(checker, tmp_path, saved) == ["hit", "hit", *["false_alarm"] * 4]


def test_a_new_column_gives_every_row_a_cell(browser, replay, checker, tmp_path):
    (tmp_path / "d/b.mcap").rename(tmp_path / "d/#b.mcap")
    lines = [HEADER, '#b,STOP,2,4,"unwanted"', "", "# later, maybe", "#a,STOP,2,4,wanted", "a,BLIND,5,6", ",,,,"]
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    replay("--labels=labels.csv")
    mark(browser, event("a", 1), "wanted")
    mark(browser, event("a", 2), "unwanted")
    saved = save_labels(browser, tmp_path)
    ends = [",only_cause", ",", "", "", "", ",,", ","]
    added = ["a,STOP,2,5.9,wanted,", "a,STOP,10,13.9,unwanted,pedestrian"]
    assert saved.read_text().split("\n") == [line + end for line, end in zip(lines, ends, strict=True)] + added
    assert scores(checker, tmp_path, saved)[::3] == ["false_alarm", "hit"]


@pytest.mark.parametrize(("label", "score"), [("wanted", "hit"), ("", "unreviewed")])
def test_a_review_stays_one_without_its_last_unwanted_row(browser, replay, checker, tmp_path, label, score):
    (tmp_path / "labels.csv").write_text(f"{HEADER}\na,STOP,2,4,unwanted\na,STOP,10,12,wanted\n")
    replay("--labels=labels.csv")
    mark(browser, event("a", 1), label)
    assert scores(checker, tmp_path, save_labels(browser, tmp_path)) == [score, "hit", *["unreviewed"] * 4]


def test_a_complete_list_stays_complete(browser, replay, checker, tmp_path):
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\na,STOP,2,4\nb,STOP,2,4\n")
    replay("--labels=labels.csv")
    mark(browser, event("a", 1), "unwanted")
    mark(browser, event("a", 2), "unwanted")
    mark(browser, event("a", 3), "ignore")
    replay("--labels", save_labels(browser, tmp_path))
    assert fleet_score(tmp_path / "out") == [1, 0, 4, 0]
    assert [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, ".needs-look .name")] == ["b"]
    checker("replay", "d/a.mcap", PROFILE, "--labels=saved.csv", "--fail-on=unreviewed", "--out=gate")


@pytest.mark.parametrize("is_seen_between", [True, False])
def test_an_old_mark_does_not_bring_back_a_removed_label(browser, replay, checker, tmp_path, is_seen_between):
    replay()
    mark(browser, event("a", 1), "wanted")
    saved = save_labels(browser, tmp_path)
    if is_seen_between:
        replay("--labels", saved, NO_STOP)
        click(browser, "#loose summary")
        mark(browser, "#loose .row", "")
    else:
        saved.write_text(saved.read_text().replace("\na,STOP", "\n#a,STOP") + "b,ERROR,1,2,unwanted\n")
        replay("--labels", saved, NO_STOP)
    replay("--labels", save_labels(browser, tmp_path), NO_STOP)
    assert fleet_score(tmp_path / "out") == [0, 0, 0, 0]
    replay("--labels", saved)
    assert label_shown(browser, event("a", 1)) == "no label"
    if not is_seen_between:
        click(browser, "#strays .keep")
        assert scores(checker, tmp_path, save_labels(browser, tmp_path))[0] == "hit"


def test_the_newest_edit_of_a_row_wins_with_or_without_its_event(browser, replay, tmp_path):
    (tmp_path / "labels.csv").write_text(f"{HEADER}\na,STOP,2,4,wanted\nb,STOP,2,4,unwanted\n")
    replay("--labels=labels.csv")
    mark(browser, event("a", 1), "unwanted")
    replay("--labels=labels.csv", NO_STOP)
    assert rows(save_labels(browser, tmp_path), "label") == [("unwanted",), ("unwanted",)]
    click(browser, "#loose summary")
    choose(browser, "#loose .row .mark", "ignore")
    replay("--labels=labels.csv")
    assert label_shown(browser, event("a", 1)) == "ignored"
    assert rows(save_labels(browser, tmp_path), "label") == [("ignore",), ("unwanted",)]
    mark(browser, event("a", 1), "wanted")
    assert save_labels(browser, tmp_path).read_bytes() == (tmp_path / "labels.csv").read_bytes()


def test_an_old_removal_does_not_remove_a_label_that_came_back(browser, replay, tmp_path):
    (tmp_path / "labels.csv").write_text(f"{HEADER}\na,STOP,2,4,wanted\nb,STOP,2,4,unwanted\n")
    replay("--labels=labels.csv")
    mark(browser, event("a", 1), "")
    replay("--labels", save_labels(browser, tmp_path))
    replay("--labels=labels.csv")
    assert save_labels(browser, tmp_path).read_bytes() == (tmp_path / "labels.csv").read_bytes()
