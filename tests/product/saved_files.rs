//! Building files, studies, settings and EPWs, as editors, spreadsheets and web pages leave them.

use std::fs;

use crate::building::*;

const BUILDING: &str = "duration = \"2h\"\n[weather]\ntemperature_c = -5\n[[zone]]\nname = \"küche\"\nsetpoint_c = 20\n\
                        capacity_kj_per_k = 4000\nloss_w_per_k = 50\nheater = { power_w = 2000 }\ncontroller.kind = \"copdac\"\n";
const STUDY: &str = "building = \"b.toml\"\nseeds = 1\n[[variant]]\nname = \"früh\"\n";
/// `serve` stops at once with them, and names the building that it cannot find.
const SETTINGS: &str = "simulate = true\nbuilding = \"büro.toml\"\n";
/// A kind of file, with the command that reads it as `file`.
const FILES: [(&str, &[&str]); 3] =
    [(BUILDING, &["run", "file"]), (STUDY, &["study", "file"]), (SETTINGS, &["serve", "--config", "file"])];
const GUESSED: &str = "file: not UTF-8, so it is read as Windows-1252; check the names in it";

/// All that a command prints, with these bytes in `file`.
fn printed(bytes: &[u8], arguments: &[&str]) -> String {
    let home = folder(&[("b.toml", BUILDING)]);
    fs::write(home.path().join("file"), bytes).unwrap();
    let output = command(home.path(), arguments);
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn a_toml_file_reads_the_same_in_any_unicode_and_with_any_line_ends() {
    for (text, arguments) in FILES {
        let expected = printed(text.as_bytes(), arguments);
        assert!(expected.contains('ü') && !expected.contains("UTF-8"), "{expected}");
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let files: [Vec<u8>; 4] = [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.replace('\n', "\r").into(),
            windows.into(),
        ];
        for file in files {
            assert_eq!(printed(&file, arguments), expected);
        }
    }
}

#[test]
fn a_guessed_encoding_draws_the_same_warning_in_each_kind_of_file() {
    let home = folder(&[("b.toml", BUILDING)]);
    succeed(home.path(), &["run", "b.toml", "--save-learned", "learned.json"]);
    let learned = fs::read_to_string(home.path().join("learned.json")).unwrap();
    let recall: &[&str] = &["run", "b.toml", "--learned", "file"];
    let of_another_zone = learned.replace('ü', "ö");
    for (text, arguments) in FILES.into_iter().chain([(learned.as_str(), recall), (&of_another_zone, recall)])
    {
        let said = printed(&latin1(text), arguments);
        assert_eq!(said.matches(GUESSED).count(), 1, "{arguments:?}: {said}");
    }
}

#[test]
fn a_character_that_passes_for_another_is_named_with_its_place() {
    for (text, arguments) in FILES {
        let said = printed(text.replacen(" =", "\u{a0}=", 1).as_bytes(), arguments);
        assert!(said.contains("a no-break space (U+00A0)") && said.contains("file:1:9"), "{said}");
    }
    for (from, to, words, place) in [
        ("= 4000", "= 4\u{202f}000", "a no-break space (U+202F)", "file:7:22"),
        ("setpoint_c", "\u{200b}setpoint_c", "an invisible character (U+200B)", "file:6:1"),
        ("-5", "\u{2212}5", "dash `\u{2212}` (U+2212)", "file:3:17"),
        ("\"2h\"", "“2h”", "quote `“` (U+201C)", "file:1:12"),
        ("\"2h\"", "\"2h”", "quote `”` (U+201D)", "file:1:15"),
        ("= 20\n", "＝ 20\n", "full-width `＝` (U+FF1D)", "file:6:12"),
        ("= 20\n", "= 20°\n", "`°` (U+00B0)", "file:6:16"),
        ("copdac", "copdac\u{200e}", "(U+200E) in column 26", "file:10:"),
        ("2h", "2\u{ad}h", "(U+00AD) in column 14", "file:1:"),
        ("setpoint_c", "\"setpoint_c\u{a0}\"", "(U+00A0) in column 12", "file:6:"),
    ] {
        let said = printed(BUILDING.replace(from, to).as_bytes(), &["run", "file"]);
        assert!(said.contains(words) && said.contains(place), "{to}: {said}");
    }
}

#[test]
fn such_characters_are_allowed_in_names_and_comments() {
    let text = BUILDING.replace("\"küche\"", "\"Jo’s\u{a0}room\" # “warm” – 20\u{a0}°C");
    assert_eq!(run(&parse(&text, &[])).zones[0].name, "Jo’s\u{a0}room");
    let said = printed(text.replace("name =", "name").as_bytes(), &["run", "file"]);
    assert!(said.contains("file:5:") && !said.contains("U+"), "{said}");
}

/// A day at 50° N, 8° E, whose temperature is the hour.
fn epw() -> String {
    let header = "LOCATION,Town,XX,DEU,Source,0,50.0,8.0,1.0,10\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n\
                  GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,note\nCOMMENTS 2,\n\
                  DATA PERIODS,1,1,Data,Sunday,1/1,1/1\n";
    let rows = (1..=24).map(|hour| format!("2019,1,1,{hour},0,?,{hour}.0,0,50,99000,0,0,300,0,400,50\n"));
    header.to_owned() + &rows.collect::<String>()
}

/// The series of a room with a window, from 10:00 UTC. It depends on the file's place and time zone.
fn series_under(epw: &str) -> Vec<std::collections::HashMap<String, String>> {
    let building = BUILDING.replace("temperature_c = -5", "file = 'w.epw'");
    let building = format!(
        "start = '2026-01-01T10:00'\ntimezone = 'UTC'\n{building}windows = [{{ area_m2 = 5, facing_deg = 135 }}]"
    );
    let home = folder(&[("b.toml", &building), ("w.epw", epw)]);
    succeed(home.path(), &["run", "b.toml", "--out", "out"]);
    rows(home.path().join("out/series.csv"))
}

#[test]
fn an_epw_reads_the_same_with_extra_fields_in_its_header_and_however_it_was_saved() {
    let plain = epw();
    let expected = series_under(&plain);
    assert_near(expected[0]["outdoor_c"].parse().unwrap(), 11.0, 1e-6);
    let (header, rows) = plain.split_at(plain.find("2019").unwrap());
    let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', "\",\"").replace('.', ","));
    for file in [
        plain.replace(",10\n", ",10,Cfb\n"),
        plain.replace(",10\n", ",10,3\n"),
        plain.replace(",10\n", ",10,5,1,2,,\n"),
        plain.replace(",10\n", ",\n"),
        plain.replace("Town", "Town, Airport"),
        plain.replace("Town", "Town, Airport").replace(",10\n", ",10,3,Cfb\n"),
        plain.replace("Town", "\"Town, Airport\"").replace(",10\n", ",10,a;b;c;d;e;f;g;h;i;j;k;l;m\n"),
        plain.replace("note", "\"measured until\n2019, then modelled\""),
        header.replace('\n', ",7,extra\n") + rows,
        plain.replace("2019,1,1,", "2019.0,1.0,1.0,"),
        "sep=;\n".to_owned() + &plain.replace(',', ";").replace('.', ","),
        plain.lines().map(quoted).collect(),
        plain.lines().map(|line| format!("\"{line}\"\r\n")).collect(),
        plain.to_lowercase().replace(',', "\t"),
    ] {
        assert!(series_under(&file) == expected, "{file}");
    }
}
