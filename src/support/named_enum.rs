//! Enums whose values each have one fixed spelling.

/// Declares an enum whose values each have one fixed spelling, in tables and on the command line.
macro_rules! named_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$doc])* $variant,)* }

        #[allow(dead_code, reason = "not every enum is both listed and parsed")]
        impl $name {
            pub(crate) const ALL: &[$name] = &[$($name::$variant),*];

            /// The spelling in tables and on the command line.
            pub const fn name(self) -> &'static str {
                match self { $($name::$variant => $text,)* }
            }

            pub(crate) fn parse(text: &str) -> $crate::support::error::Result<$name> {
                let found = Self::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(text.trim()));
                found.copied().ok_or_else(|| {
                    let names = $crate::support::text::listed(Self::ALL);
                    $crate::support::error::Error::new(format!("`{text}` is not one of {names}"))
                })
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use named_enum;

/// Lets a [`named_enum`] be read from text input files and written to JSON.
macro_rules! serde_by_name {
    ($name:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(
                &self,
                serializer: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(
                source: D,
            ) -> std::result::Result<Self, D::Error> {
                $name::parse(&String::deserialize(source)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_by_name;
