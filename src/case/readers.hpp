#pragma once

// The readers of the case's larger tables.

#include "case/case.hpp"
#include "case/section.hpp"

namespace voxemi {

GeometrySpec read_geometry(const Section& top);
/// Reads the image's header too, for the box and the spacing.
void read_image(const Section& table, const Section& grid, GeometrySpec& geometry);
/// The table may also have `other_keys`.
Shape read_shape(const Section& table, int dimension, Section::Keys other_keys = {});
/// Reads the shape of an electrode or an insulator.
Shape read_lifeless_shape(const Section& table, const GeometrySpec& geometry,
                          const Section::Keys& other_keys = {});
void read_corners(const Section& table, int dimension, Vec3& lower, Vec3& upper);
/// The micrometres in one unit of a file's coordinates.
double read_file_unit(const Section& table);
/// Reads the mesh too, for the box.
void read_mesh(const Section& table, const Section& grid, GeometrySpec& geometry);
/// Puts a shape whose points have no z on top of a monolayer; a box spans the whole height.
void lift_onto_monolayer(const Section& shape, const GeometrySpec& geometry);

Selection read_selection(const Section& table, const std::string& variables);
std::vector<InterfaceLayer> read_membrane(const Section& top, bool has_exact);
std::vector<InterfaceLayer> read_gap(const Section& top, bool has_exact);
std::vector<CleftLayer> read_cleft(const Section& top, bool has_exact);
std::vector<Stimulus> read_stimuli(const Section& top, const TimeSpec& time);
Boundary read_boundary(const Section& top, const GeometrySpec& geometry, bool has_exact);
std::vector<Electrode> read_electrodes(const Section& top, const GeometrySpec& geometry,
                                       bool has_exact);
std::optional<ExactSpec> read_exact(const Section& top, int dimension);

std::optional<IonSpec> read_ions(const Section& top, const GeometrySpec& geometry);
/// The table's key `ion`, if it has one.
std::optional<IonName> read_ion_name(const Section& table);
/// The table's `ions`.
std::vector<IonPath> read_ion_paths(const Section& table);
/// Finds the species that the other tables name, and refuses a current that no ion carries.
void connect_ions(Case& c);

}  // namespace voxemi
