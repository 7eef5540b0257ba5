//! A seeded block panel simulator and the sample division.
