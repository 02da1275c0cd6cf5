//! Every kind of kernel writes the same stream, and reads the same data from it.

#![no_main]

use huffstream::unstable::Kernels;
use huffstream::{Method, decompress};
use huffstream_fuzz::{Dice, KIB, Plan, assert_same, inputs};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dice = &mut Dice(input);
    let is_log = dice.one_in(2);
    let plan = Plan::new(dice, if is_log { &[Method::Lines, Method::Auto] } else { Method::ALL });
    let most = dice.pick(&[1, 2, 2, 2, 3, 3, 4, 4, 6, 6, 12, 12, 20, 20, 40, 300]) * KIB;
    let data = if is_log { inputs::log(dice, most) } else { inputs::mixed(dice, most) };

    let stream = plan.compress(&data);
    for kernels in [Kernels::Portable, Kernels::Avx2] {
        kernels.at_most(|| {
            assert_same(&plan.compress(&data), &stream, "encoding");
            assert_same(&decompress(&stream).unwrap(), &data, "decoding");
        });
    }
});
