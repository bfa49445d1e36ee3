//! Where exploration, and the noise of simulated devices, get their random numbers.

/// The random stream of a zone. Its values do not change between releases of `rand`.
pub type Random = rand::rngs::Xoshiro256PlusPlus;
