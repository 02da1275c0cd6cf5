//! Every codec behind one pair of streaming adapters, chosen by name.

use std::io::{self, BufRead, Read, Write};
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use huffstream::{HuffmanReader, HuffmanWriter, Level, Method, WriterOptions};
use lz4_flex::frame::{FrameDecoder, FrameEncoder, FrameInfo};

#[derive(Clone)]
pub struct Codec {
    pub name: String,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Ours(WriterOptions),
    Zstd { level: i32, checksum: bool },
    Gzip(flate2::Compression),
    Lz4,
    Snap,
}

impl FromStr for Codec {
    type Err = anyhow::Error;

    fn from_str(name: &str) -> Result<Self> {
        let (base, variant) = name.split_once('+').unwrap_or((name, ""));
        let numbered = base.rsplit_once('-').and_then(|(family, level)| Some((family, level.parse().ok()?)));
        let (family, level) = numbered.map_or((base, None), |(family, level)| (family, Some(level)));
        let kind = match (family, level, variant) {
            ("zstd", Some(level @ 1..=22), "" | "nocheck") => {
                Kind::Zstd { level: level as i32, checksum: variant.is_empty() }
            }
            ("gzip", Some(level @ 1..=9), "") => Kind::Gzip(flate2::Compression::new(level)),
            ("lz4", None, "") => Kind::Lz4,
            ("snap", None, "") => Kind::Snap,
            _ => Kind::Ours(our_options(family, level, variant)?),
        };
        Ok(Self { name: name.into(), kind })
    }
}

fn our_options(family: &str, level: Option<u32>, variant: &str) -> Result<WriterOptions> {
    let method = if family == "huff" { Some(Method::Auto) } else { Method::from_name(family) };
    let method = method.context("no such codec; --help lists them")?;
    let level = level.map_or(Some(Level::DEFAULT), Level::new).context("levels run from 1 to 9")?;
    let options = match variant {
        "" => WriterOptions::new(),
        "seg" => WriterOptions::new().segment_size(WriterOptions::DEFAULT_SEGMENT_SIZE),
        "low" => WriterOptions::low_memory(),
        _ => bail!("the variants are +seg and +low"),
    };
    Ok(options.method(method).level(level))
}

impl Codec {
    pub fn writer<'a>(&self, sink: impl Write + 'a) -> io::Result<Box<dyn Writer + 'a>> {
        Ok(match self.kind {
            Kind::Ours(options) => Box::new(HuffmanWriter::with_options(sink, options)),
            Kind::Zstd { level, checksum } => {
                let mut encoder = zstd::Encoder::new(sink, level)?;
                encoder.include_checksum(checksum)?;
                Box::new(encoder)
            }
            Kind::Gzip(level) => Box::new(flate2::write::GzEncoder::new(sink, level)),
            Kind::Lz4 => {
                Box::new(FrameEncoder::with_frame_info(FrameInfo::new().content_checksum(true), sink))
            }
            Kind::Snap => Box::new(snap::write::FrameEncoder::new(sink)),
        })
    }

    pub fn reader<'a>(&self, source: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self.kind {
            Kind::Ours(_) => Box::new(HuffmanReader::new(source)),
            Kind::Zstd { .. } => Box::new(zstd::Decoder::with_buffer(source)?),
            Kind::Gzip(_) => Box::new(flate2::bufread::GzDecoder::new(source)),
            Kind::Lz4 => Box::new(FrameDecoder::new(source)),
            Kind::Snap => Box::new(snap::read::FrameDecoder::new(source)),
        })
    }
}

/// A compressing writer, whatever it calls the end of its stream.
pub trait Writer: Write {
    fn end(self: Box<Self>) -> io::Result<()>;
}

impl<W: Write> Writer for HuffmanWriter<W> {
    fn end(self: Box<Self>) -> io::Result<()> {
        self.finish().map(drop)
    }
}

impl<W: Write> Writer for zstd::Encoder<'_, W> {
    fn end(self: Box<Self>) -> io::Result<()> {
        self.finish().map(drop)
    }
}

impl<W: Write> Writer for flate2::write::GzEncoder<W> {
    fn end(self: Box<Self>) -> io::Result<()> {
        self.finish().map(drop)
    }
}

impl<W: Write> Writer for FrameEncoder<W> {
    fn end(self: Box<Self>) -> io::Result<()> {
        Ok(self.finish().map(drop)?)
    }
}

impl<W: Write> Writer for snap::write::FrameEncoder<W> {
    fn end(mut self: Box<Self>) -> io::Result<()> {
        self.flush()
    }
}
