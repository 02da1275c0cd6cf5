//! LZ77, in both of its layouts.

use super::arrays::Place::Ordinary;
use super::arrays::{array, list};
use super::input::Input;
use super::{Fault, Feature, Result, require};

/// Copies matches to the end of a history.
struct Copier {
    start: usize,
    window: usize,
    recent: [usize; 3],
}

impl Copier {
    fn new(history: &[u8], window: usize) -> Self {
        Self { start: history.len(), window, recent: [1, 2, 4] }
    }

    fn use_recent(&mut self, input: &mut Input, class: usize) {
        input.note(Feature::RecentOffset(class as u8));
        self.recent[..=class].rotate_right(1);
    }

    fn use_new(&mut self, offset: usize) {
        self.recent = [offset, self.recent[0], self.recent[1]];
    }

    fn copy(&self, input: &mut Input, history: &mut Vec<u8>, length: usize) -> Result<()> {
        let offset = self.recent[0];
        require(offset <= history.len() && offset <= self.window)?;
        input.note_if(offset < length, Feature::OverlappingMatch);
        input.note_if(history.len() - offset < self.start, Feature::MatchInEarlierOutput);
        input.note_if(offset == self.window, Feature::OffsetOfWholeWindow);
        for _ in 0..length {
            history.push(history[history.len() - offset]);
        }
        Ok(())
    }
}

/// Adds the next integer of a list to each field that is `full`.
fn lengthened(
    input: &mut Input,
    mut fields: Vec<usize>,
    full: usize,
    feature: Feature,
) -> Result<Vec<usize>> {
    let long: Vec<_> = fields.iter_mut().filter(|field| **field == full).collect();
    input.note_if(!long.is_empty(), feature);
    for (more, field) in list(input, long.len(), Ordinary)?.into_iter().zip(long) {
        *field += more;
    }
    Ok(fields)
}

/// Adds `n` bytes to `history`.
pub fn sequences(input: &mut Input, n: usize, history: &mut Vec<u8>, window: usize) -> Result<()> {
    let q = input.count_up_to(n / 2)?;
    input.note_if(q == 0, Feature::NoSequences);
    let tokens = array(input, q, Ordinary)?.into_iter().map(usize::from);
    let runs = lengthened(input, tokens.clone().map(|token| token & 7).collect(), 7, Feature::LongRun)?;
    let lengths = lengthened(input, tokens.map(|token| (token >> 3) + 2).collect(), 33, Feature::LongMatch)?;
    let classes = array(input, q, Ordinary)?;
    require(classes.iter().all(|&class| class < 95))?;
    let open_bits = |class: u8| u32::from(class.saturating_sub(3) >> 2);
    let open = classes.iter().map(|&class| input.bits(open_bits(class))).collect::<Result<Vec<_>>>()?;
    input.end_bits()?;
    require(runs.iter().chain(&lengths).map(|&len| len as u64).sum::<u64>() <= n as u64)?;
    let literals = array(input, n - lengths.iter().sum::<usize>(), Ordinary)?;

    let (mut left, mut copier) = (&literals[..], Copier::new(history, window));
    for i in 0..q {
        history.extend(left.split_off(..runs[i]).ok_or(Fault::Corrupt)?);
        match usize::from(classes[i]) {
            c @ 0..=2 => copier.use_recent(input, c),
            c => copier.use_new(4 * ((1 << open_bits(classes[i])) + open[i] as usize) + ((c - 3) & 3) - 3),
        }
        copier.copy(input, history, lengths[i])?;
    }
    history.extend(left);
    Ok(())
}

fn choice(input: &mut Input) -> Result<usize> {
    let mut zeros = 0;
    while zeros < 3 && input.bit()? == 0 {
        zeros += 1;
    }
    Ok(zeros)
}

fn literal(input: &mut Input, alphabet: usize) -> Result<u8> {
    let index = input.bits([4, 6, 7, 8][alphabet])? as usize;
    Ok(match alphabet {
        0 => b"0123456789.:-, \t"[index],
        1 => b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-."[index],
        _ => index as u8,
    })
}

/// Adds the `n` bytes of an `lz-compact` payload to `history`.
pub fn compact(input: &mut Input, n: usize, history: &mut Vec<u8>, window: usize) -> Result<()> {
    let (end, mut copier) = (history.len() + n, Copier::new(history, window));
    while history.len() < end {
        let literals = input.golomb(1)?;
        require(literals <= end - history.len())?;
        if literals > 0 {
            let alphabet = choice(input)?;
            input.note(Feature::Alphabet(alphabet as u8));
            for _ in 0..literals {
                history.push(literal(input, alphabet)?);
            }
        }
        let room = end - history.len();
        if room == 0 {
            break;
        }
        match choice(input)? {
            0 => copier.use_new(match input.golomb(2)? {
                0 => 1 + input.bits(8)? as usize,
                e @ 1..=16 => 1 + (1 << (7 + e)) + input.bits(7 + e as u32)? as usize,
                _ => return Err(Fault::Corrupt),
            }),
            choice => copier.use_recent(input, choice - 1),
        }
        let code = input.golomb(4)?;
        input.note_if(code == 0, Feature::MatchFillsBlock);
        require(code < room)?;
        copier.copy(input, history, if code == 0 { room } else { code + 1 })?;
    }
    input.end_bits().map(drop)
}
