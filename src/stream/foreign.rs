//! The magic numbers of other compressors. A file's first bytes go in, and the name of its format comes out.

/// How many leading bytes always suffice for [`Format::detect`].
pub const MAGIC_LEN: usize = 13;

/// A compressed format that is not ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`name` says what each is")]
pub enum Format {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lzma,
    Lz4,
    Lzip,
    Lzop,
    Snappy,
    Compress,
    Zip,
    SevenZip,
    Rar,
    Cab,
}

/// How the files of each format begin, where `?` stands for any byte. No entry matches the start of a text.
const MAGICS: &[(&[u8], Format)] = &[
    (b"\x1F\x8B\x08", Format::Gzip),
    (b"\x28\xB5\x2F\xFD", Format::Zstd),
    // pzstd begins with a skippable frame.
    (b"?\x2A\x4D\x18", Format::Zstd),
    (b"\xFD7zXZ\0", Format::Xz),
    // A text can begin with `BZh`, so these go on to the magic of the first block, or of the end.
    (b"BZh?1AY&SY", Format::Bzip2),
    (b"BZh?\x17\x72\x45\x38\x50\x90", Format::Bzip2),
    // lzma has no magic. These are the usual settings, a window in multiples of 64 KiB, and a decoded length
    // that is unknown or plausible.
    (b"\x5D\0\0??\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", Format::Lzma),
    (b"\x5D\0\0???????\0\0\0", Format::Lzma),
    (b"\x04\x22\x4D\x18", Format::Lz4),
    (b"\x02\x21\x4C\x18", Format::Lz4),
    (b"LZIP\x01", Format::Lzip),
    (b"\x89LZO\0", Format::Lzop),
    (b"\xFF\x06\0\0sNaPpY", Format::Snappy),
    (b"\x1F\x9D", Format::Compress),
    (b"PK\x03\x04", Format::Zip),
    (b"PK\x05\x06", Format::Zip),
    (b"PK\x07\x08", Format::Zip),
    (b"7z\xBC\xAF\x27\x1C", Format::SevenZip),
    (b"Rar!\x1A\x07", Format::Rar),
    (b"MSCF\0\0\0\0", Format::Cab),
];

fn agrees(magic: &[u8], leading: &[u8]) -> bool {
    magic.iter().zip(leading).all(|(&expected, &byte)| expected == byte || expected == b'?')
}

impl Format {
    /// The format of a file that begins with `leading`.
    pub fn detect(leading: &[u8]) -> Option<Self> {
        let leading = &leading[..leading.len().min(MAGIC_LEN)];
        let found = MAGICS.iter().find(|(magic, _)| leading.len() >= magic.len() && agrees(magic, leading));
        found.map(|&(_, format)| format)
    }

    /// Whether more bytes could change what [`detect`](Self::detect) says, so that a pipe is worth waiting for.
    pub fn is_undecided(leading: &[u8]) -> bool {
        let is_open = |magic: &[u8]| leading.len() < magic.len() && agrees(magic, leading);
        Self::detect(leading).is_none() && MAGICS.iter().any(|(magic, _)| is_open(magic))
    }

    /// The format's name in messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lzma => "lzma",
            Self::Lz4 => "lz4",
            Self::Lzip => "lzip",
            Self::Lzop => "lzop",
            Self::Snappy => "snappy",
            Self::Compress => "compress (.Z)",
            Self::Zip => "zip",
            Self::SevenZip => "7z",
            Self::Rar => "rar",
            Self::Cab => "cab",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Format, MAGICS};

    #[test]
    fn each_magic_is_undecided_until_it_is_whole() {
        for &(magic, format) in MAGICS {
            assert_eq!((Format::detect(magic), Format::is_undecided(magic)), (Some(format), false));
            assert!((0..magic.len()).all(|len| Format::is_undecided(&magic[..len])), "{format:?}");
        }
    }

    #[test]
    fn text_is_no_format() {
        for text in ["", "BZh9 is how bzip2 files begin", "(", "]", "PK", "LZIP", "Rar!", "7z a", "MSCF"] {
            assert_eq!(Format::detect(text.as_bytes()), None);
        }
    }
}
