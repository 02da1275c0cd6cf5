//! `--explain` on a compressed file: takes the library's report, and shows where the file's bytes went.

use serde_json::{Value, json};

use super::findings::Findings;
use super::table::Align::{Left, Right};
use super::table::{chart, percent, share, table};
use crate::cli::text::{escape, ratio};
use crate::report::{Report, Usage};

/// How many templates, and how many columns, are listed.
const TOP: usize = 10;
/// The most characters of a template that the text shows.
const TEMPLATE_WIDTH: usize = 200;

impl Findings for Report {
    fn text(&self, name: &str) -> String {
        let (decoded, compressed) = (self.decoded_len(), self.compressed_len());
        let state = if self.is_finished() { "" } else { ", unfinished" };
        let mut sections = vec![format!(
            "{name}: {decoded} bytes in {compressed}, ratio {:.2}{state}\n",
            ratio(decoded, compressed)
        )];
        // What a user can act on comes first.
        if self.templates().next().is_some() {
            sections.push(templates(self));
        }
        if self.columns().next().is_some() {
            sections.push(columns(self));
        }
        sections.push(methods(self));
        if self.arrays().next().is_some() {
            sections.push(arrays(self));
        }
        sections.join("\n")
    }

    fn json(&self, name: &str) -> Value {
        let methods = self.methods().map(|(method, usage)| {
            json!({ "method": method, "decoded_bytes": usage.count(), "bytes": usage.bytes() })
        });
        let arrays = self.arrays().map(|(array, coding, usage)| {
            json!({ "array": array, "coding": coding, "symbols": usage.count(), "bytes": usage.bytes() })
        });
        let templates =
            self.templates().map(|(text, lines)| json!({ "template": escape(text), "lines": lines }));
        let columns = self.columns().map(
            |(text, usage)| json!({ "column": escape(text), "values": usage.count(), "bytes": usage.bytes() }),
        );
        json!({
            "file": name,
            "kind": "compressed",
            "uncompressed_bytes": self.decoded_len(),
            "compressed_bytes": self.compressed_len(),
            "finished": self.is_finished(),
            "framing_bytes": self.framing_len(),
            "methods": methods.collect::<Value>(),
            "arrays": arrays.collect::<Value>(),
            "templates": templates.take(TOP).collect::<Value>(),
            "columns": columns.take(TOP).collect::<Value>(),
        })
    }
}

fn methods(report: &Report) -> String {
    let row = |name: &str, decoded: String, bytes: u64| {
        let share = share(bytes, report.compressed_len());
        ([name.to_owned(), decoded, bytes.to_string(), percent(share), String::new()], share)
    };
    let methods =
        report.methods().map(|(method, usage)| row(method, usage.count().to_string(), usage.bytes()));
    let framing = row("(framing)", String::new(), report.framing_len());
    let columns = [("method", Left), ("decoded", Right), ("bytes", Right), ("share", Right), ("", Left)];
    chart(columns, methods.chain([framing]))
}

/// The table cells for one use of bytes: its count, the bits for each, the bytes, and their share of the file.
fn cost_cells(report: &Report, usage: Usage) -> [String; 4] {
    let bits_each = share(usage.bytes() * u64::from(u8::BITS), usage.count());
    let share = percent(share(usage.bytes(), report.compressed_len()));
    match usage.count() {
        // Extra bits belong to symbols that another array counts.
        0 => [String::new(), String::new(), usage.bytes().to_string(), share],
        count => [count.to_string(), format!("{bits_each:.2}"), usage.bytes().to_string(), share],
    }
}

fn arrays(report: &Report) -> String {
    let rows = report.arrays().map(|(array, coding, usage)| {
        let [count, bits, bytes, share] = cost_cells(report, usage);
        [array.to_owned(), coding.to_owned(), count, bits, bytes, share]
    });
    let [symbols, bits, bytes, share] = ["symbols", "bits each", "bytes", "share"].map(|name| (name, Right));
    table([("array", Left), ("coding", Left), symbols, bits, bytes, share], rows)
}

fn templates(report: &Report) -> String {
    let rows = report.templates().take(TOP).map(|(text, lines)| {
        let mut text = escape(text.strip_suffix(b"\n").unwrap_or(text));
        if let Some((cut, _)) = text.char_indices().nth(TEMPLATE_WIDTH) {
            text.replace_range(cut.., "…");
        }
        [lines.to_string(), text]
    });
    table([("lines", Right), ("commonest templates", Left)], rows)
}

fn columns(report: &Report) -> String {
    let rows = report.columns().take(TOP).map(|(text, usage)| {
        let [count, bits, bytes, share] = cost_cells(report, usage);
        [count, bits, bytes, share, escape(text)]
    });
    let [values, bits, bytes, share] = ["values", "bits each", "bytes", "share"].map(|name| (name, Right));
    table([values, bits, bytes, share, ("most expensive columns (the last {})", Left)], rows)
}
