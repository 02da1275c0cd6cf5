//! A column's values and shapes to the text of its numbers, which is the decoder's half of
//! [`shapes`](super::shapes).

use super::lists::ListReader;
use super::shapes::{SHORT_LIMIT, TAIL, digit_count, digit_places};
use crate::base::buffer::{filled, sized};
use crate::base::fault::{Decoded, Fault, ensure};
use crate::base::payload::Payload;
use crate::cpu::{Cpu, DigitWriter, Portable, unchecked};
use crate::lines::store::{Room, Store, TOO_LONG};
use crate::lines::{PADDING, Span};

/// How many values are turned into digits before any is put in its shape.
const BATCH: usize = 32;

/// A shape, made ready to write numbers with.
#[derive(Clone, Copy)]
struct Stencil {
    /// The shape's tail, and the bytes that follow it. Those are written too, and then overwritten.
    pattern: [u8; TAIL],
    digits: DigitWriter,
    /// The shape in the dictionary's text.
    text: Span,
    /// The length of the shape before its tail.
    head_len: u32,
}

/// Writes the numbers of one column at a time.
#[derive(Default)]
pub(crate) struct NumberRenderer {
    stencils: Vec<Stencil>,
    hidden: Vec<u8>,
    /// For each change of shape: how many numbers come since the last change, and the new shape. One more
    /// run, which never ends, follows them.
    runs: Vec<u32>,
    changes: Vec<u32>,
    change_count: usize,
}

impl NumberRenderer {
    /// Reads how many digits each of the column's `shapes` hides, and takes them into use.
    pub fn read_shapes(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        store: &Store,
        shapes: &[Span],
    ) -> Decoded<()> {
        let hidden = filled(&mut self.hidden, shapes.len(), 0);
        match payload.byte()? {
            0 => {}
            1 => lists.bytes(payload, "shapes", hidden)?,
            _ => return Err(Fault::Unsupported("an unknown coding of shapes")),
        }
        ensure(hidden.iter().all(|&count| usize::from(count) < TAIL), "a shape hides too many digits")?;
        self.clear_shapes();
        (0..shapes.len()).for_each(|index| self.add_shape(store, shapes[index], self.hidden[index].into()));
        Ok(())
    }

    pub fn clear_shapes(&mut self) {
        self.stencils.clear();
    }

    /// Adds the shape at `text` of `store`, which hides fewer than [`TAIL`] digits.
    pub fn add_shape(&mut self, store: &Store, text: Span, hidden: usize) {
        let head_len = text.len().saturating_sub(TAIL - hidden);
        let pattern = Portable.load(store.bytes(), text.start() + head_len);
        let digits = DigitWriter::new(digit_places(pattern, text.len() - head_len), hidden);
        self.stencils.push(Stencil { pattern, digits, text, head_len: head_len as u32 });
    }

    /// Reads where the shape changes among `count` numbers.
    pub fn read_changes(
        &mut self,
        payload: &mut Payload<'_>,
        lists: &mut ListReader,
        count: usize,
    ) -> Decoded<()> {
        let len = payload.count(count, "there are more changes of shape than numbers")?;
        let (runs, changes) = (sized(&mut self.runs, len + 1), sized(&mut self.changes, len));
        lists.integers(payload, "shapes", &mut runs[..len])?;
        lists.integers(payload, "shapes", changes)?;
        (runs[len], self.change_count) = (u32::MAX, len);
        let highest = changes.iter().copied().fold(0, u32::max);
        ensure((highest as usize) < self.stencils.len(), "a number has a shape that does not exist")?;
        let covered: u64 = runs[..len].iter().map(|&run| u64::from(run) + 1).sum();
        ensure(covered <= count as u64, "changes of shape go on after the last number")
    }

    /// Writes the column's first `values` to `store`, which has its shapes, and sets `spans` to where they
    /// are. With `are_short`, all values are below [`SHORT_LIMIT`].
    #[allow(unsafe_code)]
    pub fn render(
        &self,
        values: &[u64],
        are_short: bool,
        store: &mut Store,
        spans: &mut [Span],
    ) -> Decoded<()> {
        let Self { stencils, runs, changes, .. } = self;
        let longest = stencils.iter().map(|stencil| stencil.text.len()).max().unwrap_or(0);
        let has_heads = stencils.iter().any(|stencil| stencil.head_len > 0);
        let room = store.room(values.len(), longest);
        assert!(room.limit + PADDING <= room.bytes.len());
        let column = Printing { values, are_short, has_heads, spans, room };
        // SAFETY: a number is written only if it ends by the room's limit, and its stores pass its end by at
        // most `TAIL` bytes, which the padding allows for. Its shape is in the same bytes before the room, so
        // the load of `TAIL` bytes from the shape's start is in range too.
        unsafe {
            unchecked!(|cpu| if self.change_count == 0 {
                let stencil = stencils[0];
                column.write(cpu, |_| &stencil)
            } else {
                // A number has the shape of the last one with as many digits, unless a change says otherwise.
                let (mut by_digits, mut change, mut run) = ([&stencils[0]; 32], 0, runs[0]);
                column.write(
                    cpu,
                    #[inline(always)]
                    |value| {
                        let stencil = &mut by_digits[digit_count(value) % 32];
                        if run == 0 {
                            (*stencil, run) = (&stencils[changes[change] as usize], runs[change + 1]);
                            change += 1;
                        } else {
                            run -= 1;
                        }
                        *stencil
                    },
                )
            })
        }
    }
}

/// The arguments of [`NumberRenderer::render`].
struct Printing<'a> {
    values: &'a [u64],
    are_short: bool,
    /// Whether any shape has bytes before its tail.
    has_heads: bool,
    spans: &'a mut [Span],
    room: Room<'a>,
}

impl Printing<'_> {
    #[inline(always)]
    fn write<'s>(self, cpu: impl Cpu, mut stencil_of: impl FnMut(u64) -> &'s Stencil) -> Decoded<()> {
        let Self { values, are_short, has_heads, spans, room: Room { bytes, end, limit } } = self;
        let (mut halves, mut digits, mut at) = ([[0; 2]; BATCH], [[0; TAIL]; BATCH], *end);
        for (spans, values) in spans.chunks_mut(BATCH).zip(values.chunks(BATCH)) {
            let pairs = halves.iter_mut().zip(values);
            if are_short {
                pairs.for_each(|(halves, &value)| *halves = [0, value as u32]);
            } else {
                pairs.for_each(|(halves, &value)| {
                    *halves = [(value / SHORT_LIMIT) as u32, (value % SHORT_LIMIT) as u32];
                });
            }
            let fours = &halves.as_chunks().0[..values.len().div_ceil(4)];
            for (digits, &halves) in digits.as_chunks_mut().0.iter_mut().zip(fours) {
                *digits = cpu.spell(halves);
            }
            for ((span, &value), &digits) in spans.iter_mut().zip(values).zip(&digits) {
                let Stencil { pattern, digits: writer, text, head_len } = stencil_of(value);
                let (len, tail) = (text.len(), cpu.place_digits(digits, writer, *pattern));
                ensure(at + len <= limit, TOO_LONG)?;
                if has_heads {
                    let head_len = *head_len as usize;
                    cpu.store::<TAIL>(bytes, at, cpu.load(bytes, text.start()));
                    if head_len > TAIL {
                        std::hint::cold_path();
                        bytes.copy_within(text.start()..text.end(), at);
                    }
                    cpu.store(bytes, at + head_len, tail);
                } else {
                    cpu.store(bytes, at, tail);
                }
                (*span, at) = (Span::new(at, len), at + len);
            }
        }
        *end = at;
        Ok(())
    }
}
