
#include <map>
#include <set>

#include "image/channels.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// 3D Slicer numbers the segments of each layer from 1, so equal labels in two layers are two
/// cells.
class LayerFile : public ArrayFile {
 public:
  LayerFile(ArrayFile file, int axis)
      : ArrayFile(std::move(file)), axis_(axis), labels_(array->info.shape[axis]) {
    header.description += fmt::format(", {} layers", labels_.size());
    survey();
    renumber();
  }

  void read(LabelBlock& block) override {
    std::fill(block.labels.begin(), block.labels.end(), 0);
    for (int layer = 0; layer < count(labels_); ++layer) {
      const LabelBlock part = read_channel(axis_, layer, block.lower, block.upper);
      for (std::size_t n = 0; n < part.labels.size(); ++n)
        if (block.labels[n] == 0 && part.labels[n] != 0)
          block.labels[n] = labels_[layer][part.labels[n]];
    }
  }

 private:
  /// Finds each layer's labels, and how far the layers overlap.
  void survey() {
    std::vector<double> filled(labels_.size()), hidden(labels_.size());
    for_each_slab([&](const Index3& lower, const Index3& upper) {
      std::vector<bool> is_taken;
      for (int layer = 0; layer < count(labels_); ++layer) {
        const LabelBlock part = read_channel(axis_, layer, lower, upper);
        is_taken.resize(part.labels.size());
        for (std::size_t n = 0; n < part.labels.size(); ++n) {
          if (part.labels[n] == 0) continue;
          labels_[layer].try_emplace(part.labels[n], part.labels[n]);
          ++filled[layer];
          if (is_taken[n]) ++hidden[layer];
          is_taken[n] = true;
        }
      }
    });
    double all_hidden = 0;
    for (int layer = 0; layer < count(labels_); ++layer) {
      all_hidden += hidden[layer];
      if (hidden[layer] > filled[layer] / 2)
        throw ImageError(fmt::format(
            "its layer {} mostly overlaps those before it, so they are not all cells of one "
            "tissue; set `channel` to the layer with the cells, from 1 to {}",
            layer + 1, labels_.size()));
    }
    if (all_hidden > 0)
      header.notes.push_back(fmt::format(
          "the image's layers overlap in {:.0f} voxel(s), which go to the earliest layer",
          all_hidden));
  }

  /// A label that an earlier layer uses gets the next number above all others.
  void renumber() {
    std::int64_t last = 0;
    for (const auto& layer : labels_)
      if (!layer.empty()) last = std::max(last, layer.rbegin()->first);
    if (last > INT64_MAX / 2) throw ImageError("its labels are too large to merge; set `channel`");
    std::set<std::int64_t> used;
    std::vector<std::string> changes;
    for (int layer = 0; layer < count(labels_); ++layer)
      for (auto& [stored, label] : labels_[layer]) {
        if (used.insert(stored).second) continue;
        label = ++last;
        changes.push_back(fmt::format("label {} of layer {} is cell {}", stored, layer + 1, label));
      }
    if (changes.size() > 4) {
      changes.resize(3);
      changes.push_back(fmt::format("and so on to cell {}", last));
    }
    if (!changes.empty())
      header.notes.push_back(
          fmt::format("the image's layers share labels, so {}", fmt::join(changes, ", ")));
  }

  int axis_;
  /// By layer, the label for each stored value.
  std::vector<std::map<std::int64_t, std::int64_t>> labels_;
};

}  // namespace

std::unique_ptr<LabelFile> merge_layers(ArrayFile file, int axis) {
  return std::make_unique<LayerFile>(std::move(file), axis);
}

}  // namespace voxemi
