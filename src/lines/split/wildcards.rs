//! Finds the words and quoted strings that vary too much to be template text: paths, user agents,
//! host names. Left in, each combination of them would be a template of its own.
//!
//! Skeletons that agree so far form a group. Where they part, a word that takes many values before
//! the same following bytes becomes a hole, and the group carries on together; otherwise it divides.

use super::skeletons::Split;
use super::tactics::Tactics;
use crate::base::bits::low_bits;
use crate::base::buffer::filled;
use crate::cpu::{Cpu, WORD_ENDS, word_ends};
use crate::lines::interner::hash_text;
use crate::lines::{HOLE, Span, middle};

/// The fewest values that make a word a hole whatever follows, if most are in only one line.
const MIN_ONE_OFFS: usize = 64;
/// Longer skeletons are left to LZ77.
const MAX_SKELETON_LEN: usize = 4096;
/// The most wildcards in a skeleton.
const MAX_WILDCARDS: usize = 32;
/// How many bytes after a word must agree.
const FOLLOWING: usize = 3;

static ENDS_WORD: [bool; 256] = super::byte_set(WORD_ENDS);

/// The length of the word at `at` of `text`, which is padded, up to `most`.
#[inline(always)]
fn word_len(cpu: impl Cpu, text: &[u8], at: usize, most: usize) -> usize {
    let mut len = 0;
    while len < most {
        let ends = word_ends(cpu.load(text, at + len));
        len += ends.trailing_zeros() as usize;
        if ends != 0 {
            break;
        }
    }
    len.min(most)
}

/// A point in a line: `offset` bytes from one of its edges.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Anchor {
    pub edge: u8,
    pub offset: i16,
}

/// Where a value is in any line of one skeleton.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub start: Anchor,
    pub end: Anchor,
}

impl Extent {
    pub fn of_field(field: usize) -> Self {
        let edge = 2 * field as u8;
        Self { start: Anchor { edge, offset: 0 }, end: Anchor { edge: edge + 1, offset: 0 } }
    }

    /// The value in the line whose edges start at `line`.
    #[inline(always)]
    pub fn in_line(&self, cpu: impl Cpu, edges: &[u32], line: usize) -> Span {
        let point = |anchor: &Anchor| {
            cpu.get(edges, line + usize::from(anchor.edge)).wrapping_add_signed(anchor.offset.into())
        };
        let start = point(&self.start);
        Span { start, len: point(&self.end) - start }
    }
}

/// Part of a skeleton's text that becomes one hole.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wildcard {
    pub start: u16,
    pub end: u16,
    pub extent: Extent,
}

/// The wildcards of all skeletons, each linked to the one on its left.
#[derive(Default)]
pub(crate) struct Found {
    wildcards: Vec<(Wildcard, u32)>,
    /// By skeleton.
    rightmost: Vec<u32>,
}

impl Found {
    /// Forgets all wildcards, and makes room for this number of `skeletons`.
    pub fn clear(&mut self, skeletons: usize) {
        self.wildcards.clear();
        filled(&mut self.rightmost, skeletons, u32::MAX);
    }

    #[inline(always)]
    fn push(&mut self, skeleton: usize, wildcard: Wildcard) {
        let left = std::mem::replace(&mut self.rightmost[skeleton], self.wildcards.len() as u32);
        self.wildcards.push((wildcard, left));
    }

    /// The wildcards of `skeleton`, from left to right, in `room`.
    #[inline(always)]
    pub fn list<'a>(&self, skeleton: usize, room: &'a mut [Wildcard; MAX_WILDCARDS]) -> &'a [Wildcard] {
        let (mut link, mut first) = (self.rightmost[skeleton], MAX_WILDCARDS);
        while let Some(&(wildcard, left)) = self.wildcards.get(link as usize) {
            (link, first) = (left, first - 1);
            room[first] = wildcard;
        }
        &room[first..]
    }
}

/// A skeleton in a group.
#[derive(Clone, Copy)]
struct Member {
    /// What the group is sorted by.
    key: u32,
    /// A hash of the word under grouper.
    word: u32,
    skeleton: u32,
    /// Of [`Split::text`] and [`Split::holes`]. A copy here saves two look-ups.
    text: Span,
    holes: Span,
    /// The current word, in the skeleton's text. Between steps, `start` is how far it has got.
    start: u16,
    end: u16,
    wildcards: u8,
}

#[derive(Default)]
pub(crate) struct Wildcards {
    pub found: Found,
    members: Vec<Member>,
    /// Ranges of `members`, and whether they are inside quotes.
    groups: Vec<(usize, usize, bool)>,
    distinct: Distinct,
}

impl Wildcards {
    /// Finds words that take `min_values` or more, and stops at about `most` of them.
    #[inline(always)]
    pub fn find(&mut self, cpu: impl Cpu, block: &[u8], split: &Split, tactics: &Tactics, most: usize) {
        let min_values = tactics.min_word_values;
        let Self { found, members, groups, distinct } = self;
        found.clear(split.skeletons.len());
        members.clear();
        let eligible = |&id: &usize| {
            split.skeletons[id].holes.len > 0
                && split.skeletons[id].lines <= tactics.max_wildcard_lines
                && split.text_of(id).len() <= MAX_SKELETON_LEN
        };
        let member = |id: usize| Member {
            key: 0,
            word: 0,
            skeleton: id as u32,
            text: split.interner.spans[id],
            holes: split.skeletons[id].holes,
            start: 0,
            end: 0,
            wildcards: 0,
        };
        members.extend((0..split.skeletons.len()).filter(eligible).map(member));
        groups.push((0, members.len(), false));
        let mut grouper = Grouper { cpu, min_values, block, split, found, distinct };
        while let Some((first, last, mut quoted)) = groups.pop() {
            let group = &mut members[first..last];
            if group.len() < min_values || grouper.found.wildcards.len() >= most {
                continue;
            }
            let (word, string) = grouper.common_part(group, &mut quoted);
            if !string.is_some_and(|string| grouper.try_string(group, string)) {
                grouper.try_word(group, word);
            }
            // Members go on together if they agree on the word, or on its being a hole, and on its end.
            // They keep the order of their skeletons, which suits the cache.
            group.sort_by_key(|member| member.key);
            let mut at = first;
            for part in group.chunk_by_mut(|a, b| a.key == b.key) {
                let delimiter = grouper.text(&part[0]).get(usize::from(part[0].end)).copied();
                part.iter_mut().for_each(|member| member.start = member.end + 1);
                if part.iter().all(|member| usize::from(member.start) < grouper.text(member).len()) {
                    groups.push((at, at + part.len(), quoted ^ (delimiter == Some(b'"'))));
                }
                at += part.len();
            }
        }
    }
}

/// Compares the members of one group, and records the wildcards that it finds.
struct Grouper<'a, C> {
    cpu: C,
    /// The fewest values that make a word a hole.
    min_values: usize,
    block: &'a [u8],
    split: &'a Split,
    found: &'a mut Found,
    distinct: &'a mut Distinct,
}

impl<'a, C: Cpu> Grouper<'a, C> {
    #[inline(always)]
    fn text(&self, member: &Member) -> &'a [u8] {
        member.text.of(self.split.text.padded())
    }

    /// Passes over what all members share. Returns how far on the word starts in which they part,
    /// and the quoted string too if it opens on the way.
    #[inline(always)]
    fn common_part(&self, group: &[Member], quoted: &mut bool) -> (u16, Option<u16>) {
        let mut common = &self.text(&group[0])[group[0].start.into()..];
        for member in &group[1..] {
            let text = &self.text(member)[member.start.into()..];
            common = &common[..self.shared_len(&group[0], member, common.len().min(text.len()))];
        }
        let word = common.iter().rposition(|&byte| ENDS_WORD[usize::from(byte)]).map_or(0, |at| at + 1);
        *quoted ^= common.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        let string = common.iter().rposition(|&byte| byte == b'"').filter(|_| *quoted);
        (word as u16, string.map(|at| at as u16 + 1))
    }

    /// How many of the next `most` bytes of two members are equal.
    #[inline(always)]
    fn shared_len(&self, a: &Member, b: &Member, most: usize) -> usize {
        let (text, a, b) = (self.split.text.padded(), self.position(a), self.position(b));
        let mut len = 0;
        while len < most {
            let differences =
                self.cpu.differences(self.cpu.load(text, a + len), self.cpu.load(text, b + len));
            len += differences.trailing_zeros() as usize;
            if differences != 0 {
                break;
            }
        }
        len.min(most)
    }

    /// Where the member's word starts in the text of all skeletons.
    #[inline(always)]
    fn position(&self, member: &Member) -> usize {
        member.text.start() + usize::from(member.start)
    }

    /// Makes a hole of the whole string if its values are many, and repeat among the members.
    #[inline(always)]
    fn try_string(&mut self, group: &mut [Member], skip: u16) -> bool {
        for member in group.iter_mut() {
            member.start += skip;
            let rest = &self.text(member)[member.start.into()..];
            member.end = member.start + memchr::memchr(b'"', rest).unwrap_or(0) as u16;
            member.word = self.word_hash(member);
        }
        let values = self.count_words(group);
        let is_hole = values >= self.least_values(&group[0])
            && 3 * values <= 2 * group.len()
            && !self.measure_whether_fields_vary(group);
        if is_hole {
            self.record(group, true);
        } else {
            group.iter_mut().for_each(|member| member.start -= skip);
        }
        is_hole
    }

    #[inline(always)]
    fn try_word(&mut self, group: &mut [Member], skip: u16) {
        for member in group.iter_mut() {
            member.start += skip;
            let rest = &self.text(member)[member.start.into()..];
            let len = word_len(self.cpu, self.split.text.padded(), self.position(member), rest.len());
            member.end = member.start + len as u16;
            let following = self.cpu.load_u32(self.split.text.padded(), self.position(member) + len);
            let following = low_bits(following.into(), 8 * FOLLOWING.min(rest.len() - len) as u32) as u32;
            (member.key, member.word) = (following, self.word_hash(member));
        }
        let values = self.count_words(group);
        if values < self.min_values {
            return self.record(group, false);
        }
        if values >= MIN_ONE_OFFS && 4 * values >= 3 * self.lines_of(group) {
            // Hardly a line shares the word, so nothing is lost if what follows it differs.
            group.iter_mut().for_each(|member| member.key &= 0xff);
        }
        group.sort_by_key(|member| member.key);
        let whole = group.len();
        for part in group.chunk_by_mut(|a, b| a.key == b.key) {
            let least = self.least_values(&part[0]);
            let is_hole = part.len() >= least
                && (if part.len() == whole { values } else { self.count_words(part) }) >= least
                && !self.measure_whether_fields_vary(part);
            self.record(part, is_hole);
        }
    }

    /// The fewest values that make the member's word a hole. A key names the column of its value, and so
    /// stays unless it takes so many that it is data itself.
    #[inline(always)]
    fn least_values(&self, member: &Member) -> usize {
        match self.text(member)[member.end.into()..] {
            [b'"', b':', ..] | [b'=', ..] => self.min_values.max(MIN_ONE_OFFS),
            _ => self.min_values,
        }
    }

    /// Records the wildcards, and gives each member the key of the group that it goes on in.
    #[inline(always)]
    fn record(&mut self, members: &mut [Member], is_hole: bool) {
        for member in members {
            let text = self.text(member);
            let word = &text[member.start.into()..member.end.into()];
            let is_wildcard = is_hole
                && !word.is_empty()
                && word != [HOLE]
                && usize::from(member.wildcards) < MAX_WILDCARDS;
            if is_wildcard {
                let Member { skeleton, start, end, .. } = *member;
                self.found.push(skeleton as usize, Wildcard { start, end, extent: self.extent(member) });
                member.wildcards += 1;
            }
            let word_key = if is_wildcard || word == [HOLE] { 0 } else { member.word };
            member.key = word_key << 9 | text.get(usize::from(member.end)).map_or(256, |&byte| byte.into());
        }
    }

    #[inline(always)]
    fn word_hash(&self, member: &Member) -> u32 {
        let word = Span::new(self.position(member), (member.end - member.start).into());
        hash_text(self.cpu, self.split.text.padded(), word) as u32
    }

    #[inline(always)]
    fn count_words(&mut self, group: &[Member]) -> usize {
        self.distinct.clear(group.len());
        group.iter().for_each(|member| self.distinct.add(member.word));
        self.distinct.count
    }

    fn lines_of(&self, group: &[Member]) -> usize {
        group.iter().map(|member| self.split.skeletons[member.skeleton as usize].lines as usize).sum()
    }

    /// Whether the fields inside the word add many values to it. Columns code those better.
    #[inline(always)]
    fn measure_whether_fields_vary(&mut self, group: &[Member]) -> bool {
        const SAMPLE: usize = 96;
        let sample = &group[middle(group.len(), SAMPLE)];
        self.distinct.clear(sample.len());
        sample.iter().for_each(|member| self.distinct.add(member.word));
        let words = self.distinct.count;
        self.distinct.clear(2 * sample.len());
        for member in sample {
            let (skeleton, extent) = (self.split.skeletons[member.skeleton as usize], self.extent(member));
            if extent.start.edge == extent.end.edge || member.end - member.start == 1 {
                self.distinct.add(member.word);
                continue;
            }
            for line in [skeleton.first_edges, skeleton.last_edges] {
                let value = extent.in_line(self.cpu, &self.split.edges, line as usize);
                self.distinct.add(hash_text(self.cpu, self.block, value) as u32);
            }
        }
        self.distinct.count > words + sample.len() / 3
    }

    #[inline(always)]
    fn extent(&self, member: &Member) -> Extent {
        let holes = member.holes.of(&self.split.holes);
        let anchor = |at: u16| match holes.iter().take_while(|&&hole| hole < at).count() {
            0 => Anchor { edge: 0, offset: at as i16 - holes[0] as i16 },
            fields => Anchor { edge: (2 * fields - 1) as u8, offset: (at - holes[fields - 1] - 1) as i16 },
        };
        Extent { start: anchor(member.start), end: anchor(member.end) }
    }
}

/// Counts distinct hashes, a little too high when they collide.
#[derive(Default)]
struct Distinct {
    table: Vec<u32>,
    count: usize,
}

impl Distinct {
    fn clear(&mut self, expected: usize) {
        self.table.clear();
        self.table.resize((4 * expected).next_power_of_two(), 0);
        self.count = 0;
    }

    #[inline(always)]
    fn add(&mut self, hash: u32) {
        let index = hash as usize & (self.table.len() - 1);
        self.count += usize::from(std::mem::replace(&mut self.table[index], hash) != hash);
    }
}
