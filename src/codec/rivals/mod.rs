//! The paper's rivals, and the polar code that came after it. `docs/formats/rivals.md` specifies
//! their bitstreams.

mod jmw;
mod ldgm;
mod mapping;
mod mcmc;
mod polar;
mod timeshare;
mod universal;

#[cfg(test)]
mod tests;

use super::Codec;

pub(super) const CODECS: &[&dyn Codec] =
    &[&timeshare::TimeShare, &ldgm::Ldgm, &mcmc::MCMC, &jmw::JMW, &polar::Polar];
