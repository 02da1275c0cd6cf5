//! Walks the members of a JSON object on one line, without checking that it is valid.

use memchr::memchr2;

/// Members that lie deeper than this are passed over.
const MAX_DEPTH: usize = 4;

/// A member whose value is a string or a number.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    /// 1 in the outermost object. Arrays count as levels too.
    pub depth: usize,
    /// The name of the member that holds it, which is empty at depth 1.
    pub parent: &'a [u8],
    pub name: &'a [u8],
    /// Where the value begins in the line, after any quote.
    pub value: usize,
}

/// Shows `find` the members of the object whose `{` is at `start`, until it returns something.
#[inline]
pub(super) fn find_member<'a, T>(
    line: &'a [u8],
    start: usize,
    mut find: impl FnMut(Member<'a>) -> Option<T>,
) -> Option<T> {
    let mut names: [&[u8]; MAX_DEPTH + 1] = Default::default();
    let (mut at, mut depth) = (start, 0);
    while let Some(&byte) = line.get(at) {
        at += 1;
        match byte {
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth <= 1 => break,
            b'}' | b']' => depth -= 1,
            b'"' => {
                let end = string_end(line, at)?;
                let name = &line[at..end];
                at = after_spaces(line, end + 1);
                if line.get(at) != Some(&b':') || !(1..=MAX_DEPTH).contains(&depth) {
                    continue;
                }
                at = after_spaces(line, at + 1);
                names[depth] = name;
                let value = at + usize::from(line.get(at) == Some(&b'"'));
                if !matches!(line.get(at), Some(b'{' | b'['))
                    && let Some(found) = find(Member { depth, parent: names[depth - 1], name, value })
                {
                    return Some(found);
                }
            }
            _ => {}
        }
    }
    None
}

/// The position of the quote that closes the string whose text begins at `at`.
#[inline]
pub(super) fn string_end(line: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr2(b'"', b'\\', line.get(at..)?)?;
        if line[at] == b'"' {
            return Some(at);
        }
        at += 2;
    }
}

#[inline]
fn after_spaces(line: &[u8], mut at: usize) -> usize {
    while line.get(at) == Some(&b' ') {
        at += 1;
    }
    at
}
