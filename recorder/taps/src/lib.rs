//! Taps that listen to live buses, record them and audit as events arrive.
