//! The link from a recording's page back to its fleet's.

/// Stands in the page of a recording that was replayed alone, so that a merge can add the link.
const NO_LINK: &str = "<nav id=\"fleet\"></nav>";

/// The link goes up one folder for each part of the recording's name.
pub(super) fn fleet_link(name_in_fleet: Option<&str>) -> String {
    let Some(name) = name_in_fleet else {
        return NO_LINK.into();
    };
    let up = "../".repeat(name.split('/').count());
    format!("<nav id=\"fleet\"><a href=\"{up}report.html\">← All recordings of the fleet</a></nav>")
}

/// Adds the link to the page of a recording that was replayed alone. Other pages give `None`.
pub(crate) fn linked_to_fleet(page: &str, name: &str) -> Option<String> {
    let (before, after) = page.split_once(NO_LINK)?;
    Some([before, &fleet_link(Some(name)), after].concat())
}
