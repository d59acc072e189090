#pragma once

#include <optional>
#include <vector>

#include "case/piecewise.hpp"
#include "mesh/mesh.hpp"
#include "mesh/tiles.hpp"

namespace voxemi {

/// What a formula may read on an element, at its centre or at another point.
FormulaInputs inputs_on(const Mesh& mesh, const Element& element, double t);
FormulaInputs moved_to(FormulaInputs inputs, const Vec3& point);
/// Bounds on those inputs, over an element and its centre, at any time.
InputRanges ranges_on(const Mesh& mesh, const Element& element);

/// A `where`, and the values that hold there. The formulas must outlive it.
struct SelectedValues {
  std::optional<Piecewise> where;
  /// Only those that may jump.
  std::vector<Piecewise> values;

  SelectedValues(const std::optional<Formula>& condition, const std::vector<const Formula*>& all);
  /// Whether no edge of the `where`, and no jump of a value in it, can be within these bounds.
  bool is_smooth_in(const InputRanges& ranges) const;
};

/// An element's outline, divided along the edges of selections and the jumps of their values.
///
/// A switch whose level is linear is cut along exactly. Elsewhere the outline is halved until the
/// level is linear to 1%, or until interval arithmetic shows that the switch keeps one branch.
///
/// An outline only approximates a curved surface. So a comparison that runs along the surface, as
/// x² + y² > 24.9 does on a cylinder of radius 5, is decided at the element's centre, which is on
/// it.
class ElementDivision {
 public:
  /// All of the element on which the formulas are alike. It need not be connected.
  struct Area {
    double share = 0;
    /// Whether any `where` holds on it.
    bool is_selected = false;
    std::vector<Tile> tiles;
    /// What the formulas give; it tells areas apart.
    std::vector<double> label;
  };

  /// The arguments must outlive this.
  ElementDivision(const Mesh& mesh, const Element& element,
                  const std::vector<const SelectedValues*>& selections);

  /// Their shares add up to 1. One that is the whole element has exactly that.
  const std::vector<Area>& areas() const { return areas_; }
  /// Where to evaluate the formulas for an area. For a whole element that is its centre, unless the
  /// centre lies beyond an edge or a jump.
  Vec3 point_for(const Area& area) const;
  /// A point of a tile of an area, at which the formulas are as on that area.
  Vec3 point_in(const Tile& tile, const Area& area) const;
  double share_of(const Tile& tile) const;
  /// The diagonal of the element's bounding box.
  double size() const { return size_; }

 private:
  /// A tile, with the branches that the switches of each formula may take on it.
  struct Draft {
    Tile tile;
    std::vector<Piecewise::Branches> branches;
  };
  struct Term {
    const Piecewise* formula;
    bool is_where;
    /// For a `where`, how many of the terms after it are its values.
    int values;
  };

  Piecewise::Branches branches_along_surface(const Piecewise& formula, const Tile& outline) const;
  /// Appends the two tiles that a draft falls into, and returns false if it needs no cut.
  bool refine(const Draft& draft, std::vector<Draft>& drafts);
  void cut_at_switch(const Draft& draft, int term, const Piecewise::Bounds& bounds,
                     std::vector<Draft>& drafts);
  /// An area with only its label and `is_selected`.
  Area area_at(const Vec3& point, const std::vector<Piecewise::Branches>& branches = {}) const;

  std::vector<Term> terms_;
  FormulaInputs inputs_;
  /// The centre and normal of the surface, from before any split.
  Vec3 anchor_, normal_;
  Vec3 center_, extent_;
  double size_ = 0;
  int halvings_ = 0;
  std::vector<Area> areas_;
};

}  // namespace voxemi
