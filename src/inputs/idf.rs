//! EnergyPlus input files, as a list of objects. EnergyPlus itself checks what the fields mean.

use std::fmt;

use super::text::Text;
use crate::error::{Error, Result};

/// Python that does what the command `energyplus` does, which its package does not put on the path.
const RUN_ENERGYPLUS: &str = "import sys; from pyenergyplus.api import EnergyPlusAPI; api = EnergyPlusAPI(); \
                              sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))";

/// A class and its fields. In most classes the first field is a name.
#[derive(Clone, Debug)]
pub struct Object {
    pub class: String,
    pub fields: Vec<String>,
}

impl Object {
    pub fn new(class: &str, fields: &[&str]) -> Self {
        Self { class: class.to_owned(), fields: fields.iter().map(|&field| field.to_owned()).collect() }
    }

    pub fn is(&self, class: &str) -> bool {
        self.class.eq_ignore_ascii_case(class)
    }

    /// A field; empty if the object stops short of it.
    pub fn field(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", String::as_str)
    }

    /// The field that names a file, in the classes that read one.
    pub fn file_field(&self) -> Option<usize> {
        let classes = [("Schedule:File", 2), ("Schedule:File:Shading", 0)];
        classes.into_iter().find(|(class, _)| self.is(class)).map(|(_, index)| index)
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.class)?;
        self.fields.iter().try_for_each(|field| write!(f, ",\n  {field}"))?;
        f.write_str(";\n")
    }
}

/// A parsed file.
#[derive(Clone, Debug)]
pub struct Idf {
    /// What to call it in messages.
    pub name: String,
    pub objects: Vec<Object>,
}

impl Idf {
    pub fn parse(text: &Text) -> Result<Self> {
        if text.content.trim_start().starts_with('{') {
            let error = Error::input("this is epJSON, and an IDF is needed").at(&text.name);
            return Err(error.help(format!(
                "`energyplus --convert-only {name}` writes one into the present folder. With the Python \
                 package, run `python3 -c '{RUN_ENERGYPLUS}' --convert-only {name}`",
                name = format_args!("\"{}\"", text.name)
            )));
        }
        let lines = text.content.lines().map(|line| line.split('!').next().unwrap_or(""));
        let bare = lines.collect::<Vec<_>>().join("\n");
        let (whole, rest) = bare.rsplit_once(';').unwrap_or(("", &bare));
        if !rest.trim().is_empty() {
            let line = 1 + bare[..bare.len() - rest.trim_start().len()].matches('\n').count();
            return Err(Error::input("this object has no closing semicolon; the file may be cut short")
                .at(format!("{}:{line}", text.name)));
        }
        let object = |text: &str| {
            let mut parts = text.split(',').map(|part| part.trim().to_owned());
            Some(Object { class: parts.next().filter(|class| !class.is_empty())?, fields: parts.collect() })
        };
        Ok(Self { name: text.name.clone(), objects: whole.split(';').filter_map(object).collect() })
    }

    /// The objects of any of these classes.
    pub fn all<'a>(&'a self, classes: &'a [&str]) -> impl Iterator<Item = &'a Object> {
        self.objects.iter().filter(|object| classes.iter().any(|class| object.is(class)))
    }
}
