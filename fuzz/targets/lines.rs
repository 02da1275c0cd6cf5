//! Log-shaped input comes back from the line model, and from `auto`, which switches to and from it.

#![no_main]

use huffstream::{Method, decompress};
use huffstream_fuzz::{Dice, KIB, Plan, assert_same, inputs};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let plan = Plan::new(dice, &[Method::Lines, Method::Lines, Method::Auto]);
    let most = dice.pick(&[2, 3, 4, 4, 6, 6, 8, 8, 12, 12, 20, 20, 40, 70, 100, 400]) * KIB;
    let data = inputs::log(dice, most);
    assert_same(&decompress(&plan.compress(&data)).unwrap(), &data, "the round trip");
});
