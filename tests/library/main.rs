//! The library through its public interface. One binary holds all these tests, since each binary
//! compiles the generic numerics anew.

mod building;
mod conductivity;
mod hard;
mod narrow;
mod orders;
mod quantities;
