//! Which pictures and fields a run writes, and when.

use super::files::{
    BOUNDARY, FRAMES, INSULATION, LAYER, PROFILE, SURFACE, TEMPERATURE, THICKNESS, VOLUME,
};
use super::job::Job;
use super::sink::Sink;
use crate::afem::Level;
use crate::error::Result;
use crate::layer::{Direction, Layer};
use crate::report::formats::vtu;
use crate::report::pictures::{Kind, Painter};
use crate::report::tables::fields;

pub struct Drawings<'a> {
    job: &'a Job<'a>,
    /// The unknowns of the last level that has a frame in the slider.
    framed_dofs: usize,
}

impl<'a> Drawings<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { job, framed_dofs: 0 }
    }

    pub fn of_level<const D: usize>(&mut self, sink: &mut Sink, level: &Level<D>) -> Result<()> {
        let output = &self.job.case.output;
        let record = level.record();
        let asked_for = output.levels.contains(&record.level);
        if output.plots && asked_for {
            let picture = self.painter(level).temperature(Kind::Mesh);
            sink.write(&format!("mesh-{:02}.svg", record.level), picture.as_bytes())?;
        }
        if output.plots && (asked_for || record.dofs >= 2 * self.framed_dofs) {
            self.frame(sink, level)?;
        }
        Ok(())
    }

    pub fn of_last_level<const D: usize>(
        &mut self,
        sink: &mut Sink,
        level: &Level<D>,
        direction: &Direction<D>,
        layers: &[Layer<D>],
    ) -> Result<()> {
        let output = &self.job.case.output;
        if output.plots {
            if self.framed_dofs < level.record().dofs {
                self.frame(sink, level)?;
            }
            sink.write(TEMPERATURE, self.painter(level).temperature(Kind::Temperature).as_bytes())?;
        }
        if output.plots && !layers.is_empty() {
            let pictures = self.painter(level).insulation(direction, layers);
            sink.write(INSULATION, pictures.on_body.as_bytes())?;
            if let Some(profile) = pictures.profile {
                sink.write(PROFILE, profile.as_bytes())?;
            }
        }
        if output.plots && D == 3 {
            sink.write(SURFACE, self.painter(level).turnable(layers).as_bytes())?;
        }
        // Fields are for other programs to open, so they need a disk.
        let is_kept = matches!(sink, Sink::Disk { .. });
        if output.fields && is_kept {
            sink.write(THICKNESS, &fields::thickness_csv(level, layers))?;
            sink.write(LAYER, &fields::layer_csv(level))?;
            sink.write(BOUNDARY, &vtu::boundary(level, direction, layers)?)?;
        }
        if output.volume && is_kept {
            sink.write(VOLUME, &vtu::volume(level)?)?;
        }
        Ok(())
    }

    fn frame<const D: usize>(&mut self, sink: &mut Sink, level: &Level<D>) -> Result<()> {
        self.framed_dofs = level.record().dofs;
        let picture = self.painter(level).temperature(Kind::Frame);
        sink.write(&format!("{FRAMES}{:02}.svg", level.record().level), picture.as_bytes())
    }

    fn painter<'l, const D: usize>(&self, level: &'l Level<D>) -> Painter<'l, D> {
        Painter { level, name: self.job.name(), view: self.job.case.output.view }
    }
}
