//! Takes names, sizes and ratios, and gives text that is easy to read and safe to print.

use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Shows any bytes as one line that a terminal only prints. Backslashes are doubled, so that
/// different bytes never look alike.
pub fn escape(bytes: &[u8]) -> String {
    let mut shown = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' | '\0'..='\x1f' | '\x7f' => {
                    shown.extend((character as u8).escape_ascii().map(char::from))
                }
                _ if character.is_control() || moves_text(character) => {
                    shown.extend(character.escape_unicode())
                }
                _ => shown.push(character),
            }
        }
        let _ = write!(shown, "{}", chunk.invalid().escape_ascii());
    }
    shown
}

/// Whether `character` is a line separator, or a control of the writing direction.
fn moves_text(character: char) -> bool {
    matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A file name that is safe to print.
pub fn name_of(path: &Path) -> String {
    escape(path.as_os_str().as_bytes())
}

/// A size such as `512 B` or `1.50 MiB`.
pub fn size(bytes: u64) -> String {
    indicatif::BinaryBytes(bytes).to_string()
}

/// How many times smaller the compressed form is.
pub fn ratio(plain: u64, compressed: u64) -> f64 {
    plain as f64 / compressed.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn only_printable_text_is_left_as_it_is() {
        assert_eq!(escape("café's \"日誌\".log".as_bytes()), "café's \"日誌\".log");
        assert_eq!(escape(b"a\nb\x1b[2J\\\xff\x7f"), r"a\nb\x1b[2J\\\xff\x7f");
        assert_eq!(escape("\u{9b}\u{202e}".as_bytes()), r"\u{9b}\u{202e}");
    }
}
