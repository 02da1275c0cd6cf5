//! Takes a pattern for decoded lines, and gives one for the file's own bytes that misses none of those lines.
//!
//! The two differ where the file has a carriage return or a byte-order mark, which the decoded line lacks, and
//! where it has bytes that are not UTF-8, for which the decoded line has U+FFFD.

use pyo3::prelude::*;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Dot, Hir, HirKind, Repetition};

use super::query::{PatternText, value_error};
use crate::search::Pattern;
use crate::search::stages::map_leaves;

const REPLACEMENT: char = char::REPLACEMENT_CHARACTER;

#[pyfunction]
pub(in crate::python) fn widen(pattern: PatternText) -> PyResult<String> {
    let mut parser = ParserBuilder::new().utf8(false).unicode(pattern.is_unicode()).build();
    let hir = parser.parse(&String::from_utf8_lossy(pattern.as_bytes())).map_err(value_error)?;
    let wider = map_leaves(&hir, &widen_leaf).to_string();
    // A pattern that has grown too big gives way to one that matches every line.
    Ok(if Pattern::new(&wider).is_ok() { wider } else { String::new() })
}

fn widen_leaf(leaf: &Hir) -> Hir {
    let any_bytes = |max| {
        Hir::repetition(Repetition { min: 1, max, greedy: true, sub: Box::new(Hir::dot(Dot::AnyByte)) })
    };
    match leaf.kind() {
        HirKind::Look(_) => Hir::empty(),
        HirKind::Literal(literal) if String::from_utf8_lossy(&literal.0).contains(REPLACEMENT) => {
            any_bytes(None)
        }
        HirKind::Class(Class::Unicode(class))
            if class.iter().any(|range| (range.start()..=range.end()).contains(&REPLACEMENT)) =>
        {
            any_bytes(Some(char::MAX_LEN_UTF8 as u32))
        }
        _ => leaf.clone(),
    }
}
