//! The link from a recording's page back to its fleet's.

/// Stands in the page of a recording that was replayed alone, so that a merge can add the link.
const NO_LINK: &str = "<nav id=\"fleet\"></nav>";

/// The page's first element. A recording's folder lies as deep in the fleet's as its name has
/// parts.
pub(super) fn fleet_link(name_in_fleet: Option<&str>) -> String {
    let Some(name) = name_in_fleet else {
        return NO_LINK.into();
    };
    let up = "../".repeat(name.split('/').count());
    format!("<nav id=\"fleet\"><a href=\"{up}report.html\">← All recordings of the fleet</a></nav>")
}

/// The page as a fleet would have written it, if it is of a recording that was replayed alone.
pub(crate) fn linked_to_fleet(page: &str, name: &str) -> Option<String> {
    let (before, after) = page.split_once(NO_LINK)?;
    Some([before, &fleet_link(Some(name)), after].concat())
}
