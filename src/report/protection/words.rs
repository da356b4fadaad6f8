//! The gaps in protection as sentences, and what was tried.

use crate::findings::probes::{
    BodySide, CLOUD, Gap, GapKind, ProtectionTables, SHORT_REACH, Speeds,
};
use crate::nodes::Checker;
use crate::support::text::{counted, listed, printable};

/// Shorter names for several sides together. The first that fits is taken.
const SIDE_NAMES: [(&[BodySide], &str); 9] = {
    use BodySide::*;
    [
        (
            &[LeftBehind, RightBehind, RearCorners, Rear],
            "anywhere behind the rear axle",
        ),
        (
            &[Front, FrontCorners, LeftAhead, RightAhead],
            "anywhere ahead of the rear axle",
        ),
        (
            &[LeftAhead, RightAhead, LeftBehind, RightBehind],
            "on both sides",
        ),
        (&[Left, Right], "on both sides"),
        (
            &[LeftAhead, RightAhead],
            "on both sides ahead of the rear axle",
        ),
        (
            &[LeftBehind, RightBehind],
            "on both sides behind the rear axle",
        ),
        (&[FrontCorners, RearCorners], "at the corners"),
        (&[Front, FrontCorners], "at the front and its corners"),
        (&[RearCorners, Rear], "at the rear and its corners"),
    ]
};

/// All of a node's gaps of one kind.
pub(crate) struct GapSentence {
    pub expect: &'static str,
    pub kind: GapKind,
    pub lead: String,
    pub clauses: Vec<Clause>,
}

pub(crate) struct Clause {
    pub text: String,
    /// The gap that the text describes, as JSON. It is `null` if nothing was tried.
    pub gap: String,
}

impl GapSentence {
    pub fn text(&self) -> String {
        let clauses: Vec<&str> = self.clauses.iter().map(|own| own.text.as_str()).collect();
        format!("{} {}.", self.lead, clauses.join("; "))
    }
}

/// What a recording lacks if no probe of this checker could be tried.
pub(crate) fn why_untried(checker: Checker) -> &'static str {
    checker.pick(
        "no departure after a standstill of 2 s",
        "no 50 m of driving with a fully recorded approach",
    )
}

/// One for each kind of gap, the gravest first.
pub(super) fn gap_sentences(tables: &ProtectionTables) -> Vec<GapSentence> {
    let checker = tables.checker;
    if tables.groups.is_empty() {
        let clause = Clause {
            text: format!("at all, because there is {}", why_untried(checker)),
            gap: "null".into(),
        };
        return vec![sentence(checker, GapKind::NotTried, vec![clause])];
    }
    let mut sentences = Vec::new();
    for gaps in tables.gaps().chunk_by(|one, other| one.kind == other.kind) {
        let clauses = gaps.iter().map(|gap| clause(gap, tables)).collect();
        sentences.push(sentence(checker, gaps[0].kind, clauses));
    }
    sentences
}

fn sentence(checker: Checker, kind: GapKind, clauses: Vec<Clause>) -> GapSentence {
    let expect = checker.alarm();
    let lead = match kind {
        GapKind::Never => format!("The {expect} was always missed"),
        GapKind::ShortReach => format!("The {expect} reaches less than {} cm", SHORT_REACH * 100.0),
        GapKind::BlindSpot => format!("The {expect} has a blind spot"),
        GapKind::Sometimes => format!("The {expect} was sometimes missed"),
        GapKind::NotTried => format!("The {expect} was not tried"),
    };
    GapSentence {
        expect,
        kind,
        lead,
        clauses,
    }
}

fn clause(gap: &Gap, tables: &ProtectionTables) -> Clause {
    let has_all_classes = gap.classes.len() == tables.classes().count();
    let has_all_sides = gap.sides == BodySide::all_of(tables.checker);
    let mut parts = Vec::new();
    let is_only_about_speed = gap.kind == GapKind::NotTried && has_all_classes && has_all_sides;
    if !is_only_about_speed {
        parts.push(format!("for {}", class_words(&gap.classes, tables)));
        parts.push(match has_all_sides {
            true => "all round".into(),
            false => side_words(&gap.sides),
        });
    }
    if tables.checker == Checker::Collision {
        parts.push(speed_words(gap, tables));
    }
    let mut text = listed(parts);
    if let Some(worst) = gap.worst {
        let (caught, tried) = (worst.caught, worst.tried);
        let at_worst = if gap.varies { "at worst, " } else { "" };
        text += &match tables.checker {
            Checker::Surround => {
                format!(" ({at_worst}at {} of {tried} departures)", tried - caught)
            }
            Checker::Collision => format!(" ({at_worst}{caught} of {tried} caught)"),
        };
    }
    Clause {
        text,
        gap: serde_json::to_string(gap).unwrap_or_default(),
    }
}

/// As "a, b and c".
pub(crate) fn with_and(mut items: Vec<String>) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", listed(items)),
        last => last.unwrap_or_default(),
    }
}

pub(crate) fn plural(class: &str) -> String {
    match class {
        CLOUD => "the point cloud".into(),
        "bus" => "buses".into(),
        "unknown" | "over_drivable" | "under_drivable" => {
            format!("{} objects", class.replace('_', "-"))
        }
        _ => format!("{}s", printable(class)),
    }
}

/// Names the other classes instead, if those are far fewer.
pub(super) fn class_words(classes: &[String], tables: &ProtectionTables) -> String {
    let (mut named, mut others) = (Vec::new(), Vec::new());
    for class in tables.classes().filter(|class| *class != CLOUD) {
        match classes.contains(class) {
            true => named.push(plural(class)),
            false => others.push(printable(class).replace('_', "-")),
        }
    }
    named.sort();
    others.sort();
    let has_cloud = classes.iter().any(|class| class == CLOUD);
    if others.is_empty() && !named.is_empty() {
        named = vec!["every class of object".into()];
    } else if 2 * others.len() < named.len() {
        named = vec![format!("every class of object but {}", with_and(others))];
    }
    if has_cloud {
        named.insert(0, plural(CLOUD));
    }
    with_and(named)
}

pub(super) fn side_title(side: BodySide) -> &'static str {
    match side {
        BodySide::Front => "front",
        BodySide::FrontCorners => "front corners",
        BodySide::Left => "left",
        BodySide::Right => "right",
        BodySide::LeftAhead => "left ahead of the rear axle",
        BodySide::RightAhead => "right ahead of the rear axle",
        BodySide::LeftBehind => "left behind the rear axle",
        BodySide::RightBehind => "right behind the rear axle",
        BodySide::RearCorners => "rear corners",
        BodySide::Rear => "rear",
    }
}

fn side_words(sides: &[BodySide]) -> String {
    let mut rest = sides.to_vec();
    let mut names = Vec::new();
    for (members, name) in SIDE_NAMES {
        if members.iter().all(|side| rest.contains(side)) {
            rest.retain(|side| !members.contains(side));
            names.push((members[0], name.to_owned()));
        }
    }
    for side in rest {
        names.push((side, format!("at the {}", side_title(side))));
    }
    names.sort();
    with_and(names.into_iter().map(|(_, name)| name).collect())
}

/// As "2–5", "about 5" or "over 14", without the unit.
pub(crate) fn speeds_title(speeds: Speeds) -> String {
    match speeds.to {
        None => format!("over {}", speeds.from),
        Some(to) if to == speeds.from => format!("about {to}"),
        Some(to) => format!("{}–{to}", speeds.from),
    }
}

fn speed_words(gap: &Gap, tables: &ProtectionTables) -> String {
    if gap.columns == tables.tried_columns() {
        return match gap.kind {
            GapKind::NotTried => "at any speed".into(),
            _ => "at every speed tried".into(),
        };
    }
    let mut ranges = Vec::new();
    for run in gap.columns.chunk_by(|one, next| one + 1 == *next) {
        ranges.push(speeds_title(Speeds {
            from: tables.columns[run[0]].from,
            to: tables.columns[run[run.len() - 1]].to,
        }));
    }
    format!("at {} m/s", with_and(ranges))
}

/// When the node's alarm can come, and how it was tried.
pub(super) fn what_was_tried(tables: &ProtectionTables) -> String {
    let rule = tables.checker.pick(
        "A STOP comes only at a standstill, so it does not protect a moving vehicle.",
        "An ERROR reports a contact, and does not prevent it.",
    );
    let test_points = tables.test_points;
    match tables.checker {
        _ if tables.groups.is_empty() => rule.into(),
        Checker::Surround => format!(
            "{rule} The box stood near each place at {}. The reach is the largest gap at which it held the vehicle.",
            counted(test_points, "departure")
        ),
        Checker::Collision => format!(
            "{rule} The box touched each place at {} of the route, while the vehicle moved. It is caught if the ERROR comes within 1 s.",
            counted(test_points, "point")
        ),
    }
}
