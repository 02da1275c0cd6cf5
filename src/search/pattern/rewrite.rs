//! Rewrites a parsed pattern for one use or another, by changing its leaves. The parser has limited its depth,
//! so the recursion is bounded.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange};
use regex_syntax::hir::{Hir, HirKind, Look};

/// `hir` as it applies to one line: it matches no newline, and all its anchors are the text's ends.
pub fn within_line(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| match leaf.kind() {
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => Hir::fail(),
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Class(Class::Bytes(class)) => {
            let mut class = class.clone();
            class.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')]));
            Hir::class(Class::Bytes(class))
        }
        HirKind::Look(Look::StartLF) => Hir::look(Look::Start),
        HirKind::Look(Look::EndLF) => Hir::look(Look::End),
        _ => leaf.clone(),
    })
}

/// `hir` as it applies to ASCII text. A Unicode class can have hundreds of states that such text never reaches.
pub fn within_ascii(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| match leaf.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.intersect(&ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7F')]));
            Hir::class(Class::Unicode(class))
        }
        _ => leaf.clone(),
    })
}

/// Replaces each assertion, or drops it.
pub fn map_looks(hir: &Hir, change: &dyn Fn(Look) -> Option<Look>) -> Hir {
    map_leaves(hir, &|leaf| match leaf.kind() {
        HirKind::Look(look) => change(*look).map_or_else(Hir::empty, Hir::look),
        _ => leaf.clone(),
    })
}

/// Replaces each literal, class and assertion. Groups are dissolved, since nothing asks what they captured.
pub fn map_leaves(hir: &Hir, change: &dyn Fn(&Hir) -> Hir) -> Hir {
    let map_all = |hirs: &[Hir]| hirs.iter().map(|hir| map_leaves(hir, change)).collect();
    match hir.kind() {
        HirKind::Capture(group) => map_leaves(&group.sub, change),
        HirKind::Repetition(repetition) => {
            Hir::repetition(repetition.with(map_leaves(&repetition.sub, change)))
        }
        HirKind::Concat(hirs) => Hir::concat(map_all(hirs)),
        HirKind::Alternation(hirs) => Hir::alternation(map_all(hirs)),
        HirKind::Empty | HirKind::Literal(_) | HirKind::Class(_) | HirKind::Look(_) => change(hir),
    }
}
