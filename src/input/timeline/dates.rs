//! Dates and times of day, as people and spreadsheets write them.

use jiff::civil::{Date, Time};

const DATE_FORMATS: [&str; 12] = [
    "%Y/%m/%d", "%y/%m/%d", "%Y/%b/%d", "%y/%b/%d", "%d/%m/%Y", "%d/%m/%y", "%d/%b/%Y", "%d/%b/%y",
    "%b/%d/%Y", "%b/%d/%y", "%m/%d/%Y", "%m/%d/%y",
];
const TIME_FORMATS: [&str; 4] = ["%H:%M", "%H:%M:%S%.f", "%I:%M%p", "%I:%M:%S%.f%p"];

/// Every day that the text can mean: two for `03/02/2026`, and none if it is no date.
pub(super) fn days(text: &str) -> Vec<Date> {
    let parts: Vec<&str> = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        // Three letters tell a month, whether it is written `Sep`, `Sept` or `September`.
        .map(|part| {
            part.get(..3)
                .filter(|_| part.starts_with(char::is_alphabetic))
                .unwrap_or(part)
        })
        .collect();
    let plain = parts.join("/");
    let mut days: Vec<Date> = DATE_FORMATS
        .into_iter()
        // Whoever writes dots between numbers puts the day before the month.
        .filter(|format| !(text.contains('.') && format.starts_with("%m")))
        // A year has two digits or four, but the parser also takes one or three.
        .filter(|format| {
            let mut fields = format.split('/').zip(&parts);
            fields.all(|(field, part)| match field {
                "%Y" => part.len() == 4,
                "%y" => part.len() == 2,
                _ => true,
            })
        })
        .filter_map(|format| Date::strptime(format, &plain).ok())
        .collect();
    days.sort();
    days.dedup();
    days
}

/// As `9:03`, `14:03:07.2` or `2:03:07 PM`.
pub(super) fn time_of_day(text: &str) -> Option<Time> {
    let plain = text.replace(',', ".").replace(char::is_whitespace, "");
    TIME_FORMATS
        .into_iter()
        .find_map(|format| Time::strptime(format, &plain).ok())
}

#[cfg(test)]
mod tests {
    use jiff::civil::{date, time};

    use super::*;

    #[test]
    fn every_reading_is_found() {
        assert_eq!(days("03/02/2026"), [date(2026, 2, 3), date(2026, 3, 2)]);
        for text in [
            "03.09.2026",
            "2026-9-3",
            "3 Sept 2026",
            "september 3, 2026",
            "3-Sep-26",
        ] {
            assert_eq!(days(text), [date(2026, 9, 3)], "{text}");
        }
        assert!(days("30.02.2026").is_empty());
        assert_eq!(time_of_day("12:03 am"), Some(time(0, 3, 0, 0)));
        assert_eq!(
            time_of_day("2:03:07,5 PM"),
            Some(time(14, 3, 7, 500_000_000))
        );
        assert_eq!(time_of_day("13:03 PM"), None);
    }
}
