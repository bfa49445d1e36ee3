//! The shape of the code: imports point down the floors, and never go round in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree, Visibility};

use crate::building::checkout;

#[test]
fn modules_import_only_from_the_floors_below() {
    let page = fs::read_to_string(checkout("docs/architecture.md")).unwrap();
    let floor = |module: &str| {
        page.lines().find(|row| row.contains(&format!(" | `{module}` | "))).map(|row| row.as_bytes()[2])
    };
    let mut pending = vec![checkout("src")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let parts: Vec<_> =
            path.strip_prefix(checkout("src")).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
        let [module, _, ..] = parts[..] else { continue };
        for rest in fs::read_to_string(&path).unwrap().split("crate::").skip(1) {
            let other = rest.split(':').next().unwrap().split(';').next().unwrap();
            assert!(other == module || floor(other) < floor(module), "{path:?} imports {other}");
        }
    }
}

#[test]
fn no_files_use_each_other_in_a_circle() {
    for folder in ["src", "python/src"] {
        let circles = circles(&|file| fs::read_to_string(checkout(folder).join(file)).ok());
        assert!(circles.is_empty(), "circles in {folder}:\n{}", circles.join("\n"));
    }
}

#[test]
fn a_circle_is_found_however_its_paths_are_written() {
    for (back, is_circle) in [
        ("", false),
        ("use super::a::A;", true),
        ("use super::{A as Renamed, b};", true),
        ("use crate::top::{a::{self}};", true),
        ("use super::*; fn f(_: A) {}", true),
        ("fn f() { crate::Exported::new(); }", true),
        ("fn f() { self::super::a::A::new(); }", true),
        ("fn f() { println!(\"{}\", super::A::new()); }", true),
        ("mod inner { use super::super::A; }", true),
        ("fn f() { super::in_mod_rs(); }", true),
        ("use super::B as Same; pub(super) fn f(a: u8) -> u8 { a }", false),
        ("/// Unlike [`super::A`].\nfn f() { println!(\"super::A\"); }", false),
        ("#[cfg(test)] mod tests { use crate::top::A; }", false),
        ("#[cfg(test)] mod tests;", false),
    ] {
        let found = circles_among(&[
            ("lib.rs", "mod top; pub use top::A as Exported;"),
            ("top/mod.rs", "mod a; mod b; pub use a::A; pub use b::*; fn in_mod_rs() { a::A::new(); }"),
            ("top/a.rs", "use super::B; pub struct A(B);"),
            ("top/b.rs", &format!("pub struct B; {back}")),
            ("top/b/tests.rs", "use crate::top::A;"),
        ]);
        assert_eq!(!found.is_empty(), is_circle, "{back}: {found:?}");
    }
}

#[test]
fn two_folders_that_use_each_other_are_a_circle() {
    let found = circles_among(&[
        ("lib.rs", "mod left; mod right;"),
        ("left/mod.rs", "pub mod high; pub mod low;"),
        ("left/high.rs", "use crate::right::Middle;"),
        ("left/low.rs", "pub struct Low;"),
        ("right/mod.rs", "pub struct Middle(crate::left::low::Low);"),
    ]);
    assert_eq!(found, ["left/, right/\n  left/high.rs uses right/mod.rs\n  right/mod.rs uses left/low.rs"]);
}

fn circles_among(files: &[(&str, &str)]) -> Vec<String> {
    circles(&|wanted| files.iter().find(|(name, _)| *name == wanted).map(|(_, text)| text.to_string()))
}

/// Gives the text of a file, by its path from the folder of `lib.rs`.
type Read<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The segments of a path. That of a module starts below `crate`.
type Path = Vec<String>;

/// Each circle in a crate: its members, and a line for each use that holds it together.
///
/// The members are entries of one folder, and a folder within it counts as one. Any circle of files shows
/// in the innermost folder that holds them all.
fn circles(read: Read) -> Vec<String> {
    let uses = Crate::read(read).uses();
    let mut graph: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (user, used) in &uses {
        let (from, to) = entries(user, used);
        graph.entry(from).or_default().insert(to);
    }
    let reach: BTreeMap<_, _> = graph.keys().map(|&entry| (entry, reachable(&graph, entry))).collect();
    let mut circles = BTreeSet::new();
    for (entry, reached) in &reach {
        let leads_back = |other: &&str| reach.get(other).is_some_and(|reached| reached.contains(entry));
        let members: Vec<&str> = reached.iter().copied().filter(leads_back).collect();
        if members.is_empty() {
            continue;
        }
        let mut text = members.join(", ");
        for (user, used) in &uses {
            let (from, to) = entries(user, used);
            if members.contains(&from) && members.contains(&to) {
                text += &format!("\n  {user} uses {used}");
            }
        }
        circles.insert(text);
    }
    circles.into_iter().collect()
}

/// What holds each of two files, among the entries of the innermost folder that holds both.
fn entries<'a>(a: &'a str, b: &'a str) -> (&'a str, &'a str) {
    let parts = a.split_inclusive('/').zip(b.split_inclusive('/'));
    let shared: usize = parts.take_while(|(a, b)| a == b).map(|(part, _)| part.len()).sum();
    let entry = |file: &'a str| file[shared..].find('/').map_or(file, |slash| &file[..=shared + slash]);
    (entry(a), entry(b))
}

fn reachable<'a>(graph: &BTreeMap<&str, BTreeSet<&'a str>>, start: &'a str) -> BTreeSet<&'a str> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(entry) = pending.pop() {
        for &next in graph.get(entry).into_iter().flatten() {
            if reached.insert(next) {
                pending.push(next);
            }
        }
    }
    reached
}

/// The modules of a crate, without its test code.
#[derive(Default)]
struct Crate {
    modules: BTreeMap<Path, Module>,
}

#[derive(Default)]
struct Module {
    file: String,
    /// The names of its own items.
    defined: BTreeSet<String>,
    /// What each name of a `use` stands for.
    imports: BTreeMap<String, Path>,
    globs: Vec<Path>,
    /// Every path in it, but for the re-exports of a `mod.rs` or `lib.rs`.
    mentions: Vec<Path>,
}

/// What a path leads to.
enum Target {
    Module(Path),
    /// An item, by the module that defines it.
    ItemOf(Path),
}

impl Crate {
    fn read(read: Read) -> Self {
        let mut all = Self::default();
        all.add_file(read, Vec::new(), &["lib.rs".to_owned()]);
        all
    }

    fn add_file(&mut self, read: Read, path: Path, candidates: &[String]) {
        let found = candidates.iter().find_map(|file| Some((file, read(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("found none of {candidates:?}"));
        let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file}: {error}"));
        self.add_module(read, path, file, &syntax.items);
    }

    fn add_module(&mut self, read: Read, path: Path, file: &str, items: &[Item]) {
        let mut module = Module { file: file.to_owned(), ..Module::default() };
        for item in items {
            let Item::Mod(child) = item else {
                module.defined.extend(name_of(item));
                module.visit_item(item);
                continue;
            };
            if is_test_code(&child.attrs) {
                continue;
            }
            let child_path = joined(&path, &child.ident);
            let stem = child_path.join("/");
            match &child.content {
                Some((_, items)) => self.add_module(read, child_path, file, items),
                None => self.add_file(read, child_path, &[format!("{stem}.rs"), format!("{stem}/mod.rs")]),
            }
        }
        self.modules.insert(path, module);
    }

    /// Each file, with each other file that defines something that it names.
    fn uses(&self) -> BTreeSet<(String, String)> {
        let mut uses = BTreeSet::new();
        for (path, module) in &self.modules {
            for mention in &module.mentions {
                let file = match self.resolve(path, mention, &mut Vec::new()) {
                    // A name on its own is a variable that happens to be called like a module.
                    Some(Target::Module(_)) if mention.len() == 1 => continue,
                    Some(Target::Module(home) | Target::ItemOf(home)) => &self.modules[&home].file,
                    None => continue,
                };
                if *file != module.file {
                    uses.insert((module.file.clone(), file.clone()));
                }
            }
        }
        uses
    }

    /// Follows a path from the module that it is written in. None if it leaves the crate, or names a local.
    /// `open` holds the names being looked up, so that imports that refer to each other come to an end.
    fn resolve(&self, from: &Path, path: &[String], open: &mut Vec<Path>) -> Option<Target> {
        let mut module = from.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "self" => {}
                "super" => module.truncate(module.len().checked_sub(1)?),
                // A module may share its name with a function, which nothing can follow.
                name if index + 1 < path.len() && self.modules.contains_key(&joined(&module, name)) => {
                    module.push(name.to_owned());
                }
                name => match self.look_up(&module, name, open)? {
                    Target::Module(next) => module = next,
                    item => return Some(item),
                },
            }
        }
        Some(Target::Module(module))
    }

    fn look_up(&self, path: &Path, name: &str, open: &mut Vec<Path>) -> Option<Target> {
        let module = &self.modules[path];
        let full_name = joined(path, name);
        if module.defined.contains(name) {
            return Some(Target::ItemOf(path.clone()));
        }
        if open.contains(&full_name) {
            return None;
        }
        open.push(full_name.clone());
        let target = if let Some(import) = module.imports.get(name) {
            self.resolve(path, import, open)
        } else if self.modules.contains_key(&full_name) {
            Some(Target::Module(full_name))
        } else {
            module.globs.iter().find_map(|glob| match self.resolve(path, glob, open)? {
                Target::Module(source) => self.look_up(&source, name, open),
                Target::ItemOf(_) => None,
            })
        };
        open.pop();
        target
    }
}

impl Module {
    /// Takes in the names of a `use`, and returns their paths.
    fn import(&mut self, prefix: &Path, tree: &UseTree) -> Vec<Path> {
        let (name, alias) = match tree {
            UseTree::Path(inner) => return self.import(&joined(prefix, &inner.ident), &inner.tree),
            UseTree::Group(group) => {
                return group.items.iter().flat_map(|tree| self.import(prefix, tree)).collect();
            }
            UseTree::Glob(_) => {
                self.globs.push(prefix.clone());
                return Vec::new();
            }
            UseTree::Name(plain) => (&plain.ident, None),
            UseTree::Rename(renamed) => (&renamed.ident, Some(renamed.rename.to_string())),
        };
        let path = if name == "self" { prefix.clone() } else { joined(prefix, name) };
        self.imports.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        vec![path]
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if is_test_code(&item.attrs) {
            return;
        }
        let paths = self.import(&Vec::new(), &item.tree);
        let is_index = self.file == "lib.rs" || self.file.ends_with("/mod.rs");
        if !is_index || matches!(item.vis, Visibility::Inherited) {
            self.mentions.extend(paths);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentions.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// The arguments of a macro are bare tokens, which print with a space between each two.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string().replace("\\\\", "").replace("\\\"", "").replace("'\"'", "");
        for code in text.split('"').step_by(2) {
            let code = code.replace(" :: ", "::");
            let words = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
            let paths = words.filter(|word| word.contains("::"));
            self.mentions.extend(paths.map(|path| path.split("::").map(str::to_owned).collect()));
        }
        visit::visit_macro(self, call);
    }

    /// `pub(super)` uses nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn joined(path: &Path, name: impl ToString) -> Path {
    let mut path = path.clone();
    path.push(name.to_string());
    path
}

fn is_test_code(attributes: &[Attribute]) -> bool {
    let mut lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}
