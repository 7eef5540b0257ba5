//! The recorder against real peers on loopback. Those that need mosquitto or pymodbus skip without them, except in CI.

mod broker;
mod config;
mod day;
mod http;
mod lines;
mod live;
mod modbus;
mod mqtt;
mod noise;
mod support;
mod tls;
