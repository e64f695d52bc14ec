//! The product as users meet it: the binary, its input files and its output folder.

mod answers;
mod bounds;
mod built;
mod certificate;
mod conductivity;
mod curved;
mod decay;
mod faults;
mod folder;
mod input;
mod manual;
mod meshes;
mod orders;
mod paper;
mod released;
mod revolved;
mod support;
mod walls;
mod workbench;
