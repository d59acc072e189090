#pragma once

// How a TIFF's pages form an array, by its description: ImageJ's, OME's, tifffile's or none.

#include <tuple>

#include "image/stored_array.hpp"

namespace voxemi {

struct PageLayout {
  int width, height, samples, bits, format;
  /// Whether each sample of the pixels has a plane of its own.
  bool is_planar;
  bool is_rgb;

  auto tied() const { return std::tie(width, height, samples, bits, format, is_planar); }
  bool operator==(const PageLayout& other) const { return tied() == other.tied(); }
};

struct TiffPage {
  std::uint64_t offset;
  PageLayout layout;
  /// A thumbnail, or a level of a pyramid.
  bool is_reduced;
  std::string description;
};

struct TiffStack {
  ArrayInfo info;
  /// How many of the array's first axes run over planes, and not within a page.
  int outer_axes = 0;
  /// The axes within a page; -1 for one that the array lacks.
  int row_axis = -1, column_axis = -1, sample_axis = -1;
  /// The page of each plane, or -1 if it is not in this file.
  std::vector<int> pages;
  int first_page = 0;
  /// Whether only the first plane has a page and the others follow its data, as in an ImageJ file
  /// of over 4 GB.
  bool is_contiguous = false;

  /// Appends a page's axes to those of the array.
  void add_page_axes(const PageLayout& page);
  double planes() const;
};

/// `pixel` is the size that the resolution tags give, in units that ImageJ's description names.
TiffStack describe_stack(const std::vector<TiffPage>& pages, const Vec3& pixel,
                         const ImageChoice& choice);

TiffStack from_imagej(const std::vector<TiffPage>& pages, const Vec3& pixel);
TiffStack from_ome(const std::vector<TiffPage>& pages, const ImageChoice& choice);
/// The stack as Python's tifffile describes it, or nothing if the first page has no note of a
/// shape.
std::optional<TiffStack> from_tifffile(const std::vector<TiffPage>& pages,
                                       const ImageChoice& choice);
/// The stack in which each page is a slice.
TiffStack from_pages(const std::vector<TiffPage>& pages);

/// The pages that are not reduced.
std::vector<int> full_pages(const std::vector<TiffPage>& pages);
/// The index from 0 of the series that the case picks. `all` describes each, for the message.
int choose_series(const ImageChoice& choice, const std::vector<std::string>& all);

}  // namespace voxemi
