//! The protection map for a reviewer: its gaps in words, then its tables and pictures.

mod cards;
mod picture;
mod words;

use crate::findings::probes::{GapKind, Protection, ProtectionCell, ProtectionTables};
use crate::nodes::Checker;
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::{Table, TableWriter};
use cards::ProtectionCard;
use words::{GapSentence, gap_sentences, what_was_tried};

pub(super) use cards::NOT_TRIED;
pub(super) use words::{plural, speeds_title, why_untried, with_and};

const METHOD: [&str; 2] = [
    "A virtual box of 0.2 m was tried at places all round the body: as each class of object, and in the point cloud alone.",
    "Perception is assumed to see it in every message. A trial also counts if the node could not act, as in manual driving or a dropout.",
];

/// One node's part of a page.
pub(crate) struct ProtectionPart {
    pub expect: &'static str,
    pub title: &'static str,
    pub what_was_tried: String,
    /// Each with its picture, if it has one.
    pub cards: Vec<(ProtectionCard, String)>,
}

impl Protection {
    pub fn write_table(&self, output: &mut Output) -> Result<()> {
        let mut table = TableWriter::of::<ProtectionCell>(output)?;
        for cell in self.cells() {
            table.write(&cell.cells())?;
        }
        table.finish()
    }

    fn tables(&self) -> [ProtectionTables; 2] {
        Checker::BOTH.map(|checker| ProtectionTables::new(self, checker))
    }

    pub fn method(&self) -> String {
        METHOD.join(" ")
    }

    /// Every gap of both nodes.
    pub fn sentences(&self) -> Vec<GapSentence> {
        self.tables().iter().flat_map(gap_sentences).collect()
    }

    /// Every gap of these nodes, the gravest first.
    pub fn gaps(&self, checkers: &[Checker]) -> Vec<String> {
        checkers
            .iter()
            .flat_map(|&checker| gap_sentences(&ProtectionTables::new(self, checker)))
            .map(|sentence| sentence.text())
            .collect()
    }

    /// Both nodes were tried, and each caught all that it was tried with.
    pub(super) fn is_whole(&self) -> bool {
        self.tables().iter().all(|tables| {
            let gaps = tables.gaps();
            !tables.groups.is_empty() && gaps.iter().all(|gap| gap.kind == GapKind::NotTried)
        })
    }

    /// For the answer of a page: the gravest gap of each node.
    pub(super) fn answer(&self) -> String {
        let mut text = String::from(match self.is_whole() {
            true => "The protection map has no miss.",
            false => "The protection map has gaps, which are listed below.",
        });
        for tables in self.tables() {
            if let Some(mut gravest) = gap_sentences(&tables).into_iter().next() {
                gravest.clauses.truncate(1);
                text += &format!(" {}", gravest.text());
            }
        }
        text
    }

    /// A group that never gives an alarm has no table here, as the words say all about it.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("Protection. {}", METHOD[0]), METHOD[1].into()];
        for tables in self.tables() {
            lines.push(format!("  {}", what_was_tried(&tables)));
            let mut own: Vec<String> = gap_sentences(&tables)
                .iter()
                .flat_map(sentence_lines)
                .collect();
            for group in tables.groups.iter().filter(|group| group.is_ever_caught()) {
                let card = ProtectionCard::new(&tables, group);
                match tables.checker {
                    Checker::Surround => own.push(card.reach_line()),
                    Checker::Collision => own.extend(card.table_lines()),
                }
            }
            lines.extend(own.iter().map(|line| format!("    {}", line.trim_end())));
        }
        lines
    }

    pub fn parts(&self) -> Vec<ProtectionPart> {
        self.tables().iter().map(part).collect()
    }
}

fn sentence_lines(sentence: &GapSentence) -> Vec<String> {
    if sentence.clauses.len() == 1 {
        return vec![sentence.text()];
    }
    let mut lines = vec![format!("{}:", sentence.lead)];
    lines.extend(
        sentence
            .clauses
            .iter()
            .map(|own| format!("  - {}", own.text)),
    );
    lines
}

fn part(tables: &ProtectionTables) -> ProtectionPart {
    let mut cards = Vec::new();
    for group in &tables.groups {
        let svg = picture::from_above(tables, group)
            .map(|own| own.inline_svg("How far from each place an obstacle holds the vehicle"));
        cards.push((ProtectionCard::new(tables, group), svg.unwrap_or_default()));
    }
    ProtectionPart {
        expect: tables.checker.alarm(),
        title: tables
            .checker
            .pick("STOP before a departure", "ERROR at a contact"),
        what_was_tried: what_was_tried(tables),
        cards,
    }
}
