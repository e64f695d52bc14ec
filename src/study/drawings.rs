//! Decides which pictures and field files a run writes, and on which levels.

use super::draft::Draft;
use super::files::{
    BOUNDARY, BUILT_PICTURE, BUILT_SURFACE, BUILT_VOLUME, FRAMES, INSULATION, LAYER, PROFILE,
    SOLID, SURFACE, TEMPERATURE, THICKNESS, VOLUME,
};
use super::job::Job;
use crate::afem::Level;
use crate::layer::built::BuiltBody;
use crate::layer::{Direction, SideLayer};
use crate::report::formats::{stl, vtu};
use crate::report::pictures::{Look, Painter, outline, profile};
use crate::report::tables::fields;
use crate::results::Location;
use crate::support::error::Result;

/// Writes the pictures and field files of one run into its draft.
pub struct Drawings<'a> {
    job: &'a Job<'a>,
    /// The dofs of the last level that has a frame in the report's slider.
    framed_dofs: usize,
}

impl<'a> Drawings<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { job, framed_dofs: 0 }
    }

    /// Draws the mesh on the levels in `output.levels`, and a slider frame on those and whenever the dofs double.
    pub fn of_level<const D: usize>(&mut self, draft: &mut Draft, level: &Level<D>) -> Result<()> {
        let output = &self.job.case.output;
        let record = level.record();
        let asked_for = output.levels.contains(&record.level);
        if output.plots && asked_for {
            let picture = self.painter(level).temperature(Look::Mesh);
            draft.write(&format!("mesh-{:02}.svg", record.level), picture)?;
        }
        if output.plots && (asked_for || record.dofs >= 2 * self.framed_dofs) {
            self.frame(draft, level)?;
        }
        Ok(())
    }

    /// Writes the pictures and field files of a run's last level.
    pub fn of_last_level<const D: usize>(
        &mut self,
        draft: &mut Draft,
        level: &Level<D>,
        direction: &Direction<D>,
        layers: &[SideLayer<D>],
    ) -> Result<()> {
        let output = &self.job.case.output;
        if output.plots {
            let painter = self.painter(level);
            if self.framed_dofs < level.record().dofs {
                self.frame(draft, level)?;
            }
            draft.write(TEMPERATURE, painter.temperature(Look::Temperature))?;
            if !layers.is_empty() && D == 2 {
                let curves = outline::sampled(level, direction, layers);
                draft.write(INSULATION, painter.layer_around(&curves))?;
                draft.write(PROFILE, profile::chart(level, &painter.name, &curves))?;
                if level.mesh().is_revolved() {
                    draft.write(SOLID, painter.solid_with_layer(&curves))?;
                }
            } else if level.mesh().is_revolved() {
                draft.write(SOLID, painter.solid_with_temperature())?;
            } else if !layers.is_empty() {
                draft.write(INSULATION, painter.layer_upon(layers))?;
            }
            if D == 3 {
                draft.write(SURFACE, painter.turnable(layers))?;
            }
        }
        // Field files are for other programs to open, so they are only written to a disk.
        let is_kept = matches!(draft.location, Location::Disk(_));
        if output.fields && is_kept {
            draft.write(THICKNESS, fields::thickness_csv(level, layers))?;
            draft.write(LAYER, fields::layer_csv(level))?;
            draft.write(BOUNDARY, vtu::boundary(level, direction, layers))?;
        }
        if output.volume && is_kept {
            draft.write(VOLUME, vtu::volume(level)?)?;
        }
        Ok(())
    }

    /// Writes the picture and field files of a `body` with its layer built. `last` is the last level solved on that
    /// body, and `model` is the level from which the layer was built.
    pub fn of_built_body<const D: usize>(
        &self,
        draft: &mut Draft,
        body: &BuiltBody<D>,
        last: &Level<D>,
        model: &Level<D>,
    ) -> Result<()> {
        let output = &self.job.case.output;
        let is_kept = matches!(draft.location, Location::Disk(_));
        if output.plots {
            draft.write(BUILT_PICTURE, self.painter(last).as_built(&self.painter(model)))?;
        }
        if output.volume && is_kept {
            draft.write(BUILT_VOLUME, vtu::volume(last)?)?;
        }
        if output.fields && is_kept && last.mesh().body_dimension() == 3 {
            draft.write(BUILT_SURFACE, stl::layer(body))?;
        }
        Ok(())
    }

    fn frame<const D: usize>(&mut self, draft: &mut Draft, level: &Level<D>) -> Result<()> {
        self.framed_dofs = level.record().dofs;
        let picture = self.painter(level).temperature(Look::Frame);
        draft.write(&format!("{FRAMES}{:02}.svg", level.record().level), picture)
    }

    fn painter<'l, const D: usize>(&self, level: &'l Level<D>) -> Painter<'l, D> {
        Painter { level, name: self.job.name(), view: self.job.case.output.view }
    }
}
