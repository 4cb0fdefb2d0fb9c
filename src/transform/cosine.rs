//! The orthonormal lapped cosine transform (Princen and Bradley's MDCT), as a fold at each border
//! between frames and then a DCT-IV of each frame.
//!
//! On a stream, hold one frame back. To analyse, [`fold`](LappedCosine::fold) it with the frame that
//! follows, and then take its [`dct`](LappedCosine::dct). To synthesise, take the `dct` of the frame
//! that follows, and then [`unfold`](LappedCosine::unfold) the two. A border may be left without a
//! fold, as the two ends are, and the transform stays orthonormal.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::fourier::{Complex, Fourier, clockwise, product};

/// How a frame fades into its neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Window {
    /// Parts close frequencies best, and so suits gentle spectra.
    Sine,
    /// That of Vorbis. It leaks less into far frequencies, and so suits steep spectra.
    PowerSine,
}

#[derive(Clone)]
pub(crate) struct LappedCosine {
    /// The weights of a sample and of its mirror image, by distance from a border.
    fade: Vec<[f64; 2]>,
    /// The turns before and after the Fourier transform. They also make the whole orthonormal.
    twiddles: Vec<Complex>,
    fourier: Fourier,
    scratch: Vec<Complex>,
}

impl LappedCosine {
    /// For frames whose length is a power of two, 2 or more.
    pub(crate) fn new(frame: usize, window: Window) -> Self {
        assert!(frame >= 2 && frame.is_power_of_two());
        let half = frame / 2;
        let fade = |distance: usize| {
            let angle = FRAC_PI_4 * (1.0 + (distance as f64 + 0.5) / half as f64);
            let angle = match window {
                Window::Sine => angle,
                Window::PowerSine => FRAC_PI_2 * (libm::sin(angle) * libm::sin(angle)),
            };
            [libm::sin(angle), libm::cos(angle)]
        };
        let size = (1.0 / half as f64).sqrt().sqrt();
        let twiddle =
            |index: usize| clockwise(PI * (index as f64 + 0.125) / frame as f64).map(|x| x * size);
        Self {
            fade: (0..half).map(fade).collect(),
            twiddles: (0..half).map(twiddle).collect(),
            fourier: Fourier::new(half),
            scratch: vec![[0.0; 2]; half],
        }
    }

    pub(crate) fn frame(&self) -> usize {
        2 * self.fade.len()
    }

    /// Mixes the last half frame of `before` with the first half frame of `after`.
    pub(crate) fn fold(&self, before: &mut [f64], after: &mut [f64]) {
        self.turn(before, after, 1.0);
    }

    pub(crate) fn unfold(&self, before: &mut [f64], after: &mut [f64]) {
        self.turn(before, after, -1.0);
    }

    fn turn(&self, before: &mut [f64], after: &mut [f64], sign: f64) {
        for ((left, right), &[own, other]) in before.iter_mut().rev().zip(after).zip(&self.fade) {
            let other = sign * other;
            (*left, *right) = (own * *left - other * *right, own * *right + other * *left);
        }
    }

    /// The DCT-IV of one frame, which is its own inverse. Frequencies rise.
    pub(crate) fn dct(&mut self, frame: &mut [f64]) {
        assert_eq!(frame.len(), self.frame());
        let last = frame.len() - 1;
        for (index, &twiddle) in self.twiddles.iter().enumerate() {
            let pair = [frame[2 * index], frame[last - 2 * index]];
            self.scratch[self.fourier.place(index)] = product(pair, twiddle);
        }
        self.fourier.run(&mut self.scratch);
        for (index, (&value, &twiddle)) in self.scratch.iter().zip(&self.twiddles).enumerate() {
            let [real, imaginary] = product(value, twiddle);
            (frame[2 * index], frame[last - 2 * index]) = (real, -imaginary);
        }
    }

    /// Turns a signal of whole frames into their coefficients, frame after frame.
    pub(crate) fn forward(&mut self, signal: &mut [f64]) {
        for border in (self.frame()..signal.len()).step_by(self.frame()) {
            let (before, after) = signal.split_at_mut(border);
            self.fold(before, after);
        }
        signal.chunks_mut(self.frame()).for_each(|frame| self.dct(frame));
    }

    pub(crate) fn inverse(&mut self, signal: &mut [f64]) {
        signal.chunks_mut(self.frame()).for_each(|frame| self.dct(frame));
        for border in (self.frame()..signal.len()).step_by(self.frame()) {
            let (before, after) = signal.split_at_mut(border);
            self.unfold(before, after);
        }
    }
}
