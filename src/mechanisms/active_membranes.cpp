#include "mechanisms/active_membranes.hpp"

#include <map>

#include "kinetics/model_names.hpp"
#include "platform/format.hpp"
#include "platform/loops.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

using kernel::Batch;

/// A model from a file does not run on Kokkos's stream, and Kokkos does not see it fail.
template <class Launch>
void launch_apart(const Kinetics& kinetics, const Launch& launch) {
  if (!kinetics.model.has_own_stream) return static_cast<void>(launch());
  const char* failure = nullptr;
  wait_for_kernels();
  run_library([&] { failure = launch(); });
  ++device_work().waits;
  if (failure != nullptr)
    throw Error(fmt::format("{}: its kernel failed on the device ({}); check that the GPU's driver "
                            "and the compiler in VOXEMI_CXX are for this device",
                            kinetics.name, failure),
                1);
}

void prepare_again(const Kinetics& kinetics, const Batch& batch) {
  if (!kernels_run_on_host)
    return launch_apart(kinetics, [&] { return kinetics.model.launch_prepare(batch); });
  for_tasks("membrane/prepare", batch.blocks, [&](int block) {
    for (int lane = 0; lane < Batch::lanes; ++lane)
      kinetics.model.prepare_slot(batch, block * Batch::lanes + lane);
  });
}

}  // namespace

ActiveMembranes::ActiveMembranes(const Mesh& mesh, const Materials& materials, const Case& c)
    : mesh_(mesh), tolerance_(c.solver.membrane_tolerance) {
  for (const Kinetics& kinetics : materials.kinetics) {
    groups_.push_back(std::make_unique<SharedStates>(kinetics, mesh, c.solver.patch_tolerance));
    if (c.ions) exchanges_.emplace_back(kinetics, count(mesh.elements));
  }
}

void ActiveMembranes::advance(const KineticsStep& step, const Array<double>& applied) {
  const double *v = step.interfaces.v().data(),
               *v_before = step.interfaces.v_at_step_start().data();
  const double *stimulus = step.stimulus.data(), *last_applied = step.last_applied.data();
  const Material* materials = step.interfaces.materials().data();
  const int* material = step.interfaces.material_index().data();
  const double per_length = 1 / step.length,
               per_last_length = step.last_length > 0 ? 1 / step.last_length : 0;
  double* out = applied.data();
  for (int number = 0; number < count(groups_); ++number) {
    SharedStates* group = groups_[number].get();
    if (group->members() == 0) continue;
    const IonExchange* exchange = exchanges_.empty() ? nullptr : &exchanges_[number];
    group->follow(step.interfaces.v(),
                  exchange != nullptr ? exchange->signals(step.ions) : Signals{});
    const BatchLayout& layout = group->layout();
    const SharedStates::Subpatches subpatches = group->subpatches();
    Batch batch = group->batch(step.time);
    const BatchRow voltage(batch.values, batch.value_rows, 0);
    const BatchRow drift(batch.rates, batch.rate_rows, Batch::drift),
        stimulus_rate(batch.rates, batch.rate_rows, Batch::stimulus);
    const std::int64_t cost = 4 + 4 * (std::int64_t{group->members()} / subpatches.size);
    for_each(
        "membrane/kinetics/gather", batch.blocks * Batch::lanes,
        KOKKOS_LAMBDA(int n) {
          const int subpatch = n < subpatches.size ? n : subpatches.size - 1;
          const int first = subpatches.element[subpatches.first[subpatch]];
          double area = 0, above_first = 0, moved = 0, was_applied = 0, stimulated = 0;
          for (int member = subpatches.first[subpatch]; member < subpatches.first[subpatch + 1];
               ++member) {
            VOXEMI_KEEP_SCALAR;
            const int e = subpatches.element[member];
            const double weight = subpatches.weight[member];
            area += weight;
            above_first += weight * (v[e] - v[first]);
            moved += weight * (v[e] - v_before[e]);
            was_applied += weight * last_applied[e];
            stimulated += weight * stimulus[e];
          }
          const double per_area = 1 / area,
                       per_capacitance = per_area / materials[material[first]].capacitance;
          voltage(n) = v[first] + above_first * per_area;
          drift(n) = per_last_length > 0 ? static_cast<float>(moved * per_area * per_last_length -
                                                              was_applied * per_capacitance)
                                         : 0;
          stimulus_rate(n) = static_cast<float>(stimulated * per_capacitance);
          // The subpatch's voltage waits here for the end of the step.
          if (n == subpatch) out[first] = voltage(n);
        },
        cost);

    const kernel::Model& model = group->kinetics().model;
    batch.length = batch.longest_substep = step.length;
    batch.tolerances = kernel::Tolerances::for_step(tolerance_, step.length);
    if (exchange != nullptr && exchange->give(*group, step.ions, batch))
      prepare_again(group->kinetics(), batch);
    if (kernels_run_on_host) {
      // Blocks in a wave's front take many more substeps than the others.
      for_tasks("membrane/kinetics", layout.blocks,
                [&](int block) { model.advance_block(batch, block, layout.used(block)); });
    } else {
      launch_apart(group->kinetics(), [&] { return model.launch_advance(batch); });
    }

    for_each(
        "membrane/kinetics/scatter", subpatches.size,
        KOKKOS_LAMBDA(int n) {
          const int first = subpatches.element[subpatches.first[n]];
          const double inward =
              materials[material[first]].capacitance *
              ((voltage(n) - out[first]) * per_length - drift(n) - stimulus_rate(n));
          for (int member = subpatches.first[n]; member < subpatches.first[n + 1]; ++member) {
            VOXEMI_KEEP_SCALAR;
            const int e = subpatches.element[member];
            out[e] = stimulus[e] + inward;
          }
        },
        cost);
    if (exchange != nullptr) exchange->take(*group, batch, stimulus, out, step.ions);
  }
}

void ActiveMembranes::observe(const VariableSite& site, int size, double time,
                              const Array<double>& v, double* out) const {
  const SharedStates& group = *groups_[site.group];
  const kernel::Model& model = group.kinetics().model;
  const Batch batch = group.batch(time);
  const SharedStates::Subpatches subpatches = group.subpatches();
  const kernel::Observation observation{
      site.variable, size, subpatches.element + site.member, subpatches.slot + site.member,
      v.data(),      out};
  if (kernels_run_on_host) {
    for_shares("membrane/observe", size, [&](int begin, int end) {
      for (int n = begin; n < end; ++n) model.observe_slot(batch, observation, n);
    });
  } else if (size > 0) {
    launch_apart(group.kinetics(), [&] { return model.launch_observe(batch, observation); });
  }
}

std::vector<double> ActiveMembranes::field(const std::string& name, double time,
                                           const Array<double>& v) const {
  std::vector<double> all(mesh_.elements.size(), NAN);
  for (int n = 0; n < count(groups_); ++n) {
    const Kinetics& kinetics = groups_[n]->kinetics();
    const std::optional<int> variable = find_variable(kinetics.model, Among::all, name, {});
    if (!variable) continue;
    const auto by_member = uninitialised<double>("membrane/field", kinetics.elements.size());
    observe({n, 0, *variable}, count(by_member), time, v, by_member.data());
    const std::vector<double> values = to_host(by_member);
    for (int member = 0; member < count(values); ++member)
      all[kinetics.elements[kinetics.patches.members[member]]] = values[member];
  }
  return all;
}

std::vector<StateVariable> ActiveMembranes::state() const {
  // Rows of one name share a dataset, whatever batch they are in.
  std::map<std::string, std::vector<std::pair<SharedStates*, int>>> by_name;
  for (const auto& group : groups_) {
    const kernel::Model& model = group->kinetics().model;
    const int rates = group->layout().value_rows;
    const auto add = [&](const std::string& name, int row) {
      by_name[name].emplace_back(group.get(), row);
    };
    add("substep", rates + Batch::substep);
    add("ionic rate", rates + Batch::last_rate);
    for (int n = 1; n <= model.state_count; ++n) {
      const char* name = model.states()[n - 1].name;
      add(fmt::format("state {}", name), n);
      if (Batch::last_rate + n < model.rate_rows())
        add(fmt::format("rate {}", name), rates + Batch::last_rate + n);
    }
  }
  std::vector<StateVariable> states;
  for (const auto& entry : by_name) {
    const auto& rows = entry.second;
    const auto get = [rows, this] {
      const auto all = zeros<double>("membrane/state by element", mesh_.elements.size());
      for (const auto& [group, row] : rows) group->read_row(row, all);
      return to_host(all);
    };
    const auto set = [rows](const std::vector<double>& values) {
      const auto all = to_device("membrane/state by element", values);
      for (const auto& [group, row] : rows) group->write_row(row, all);
    };
    const bool is_hint = entry.first == "substep" || entry.first.rfind("rate ", 0) == 0;
    states.push_back({entry.first, get, set, is_hint});
  }
  return states;
}

std::int64_t ActiveMembranes::subpatches() const {
  std::int64_t all = 0;
  for (const auto& group : groups_) all += group->layout().size;
  return all;
}

std::int64_t ActiveMembranes::elements() const {
  std::int64_t all = 0;
  for (const auto& group : groups_) all += group->members();
  return all;
}

std::optional<ActiveMembranes::Failed> ActiveMembranes::find_failure() const {
  for (const auto& group : groups_) {
    const auto by_element = zeros<double>("membrane/substeps", mesh_.elements.size());
    group->read_row(group->layout().value_rows + Batch::substep, by_element);
    const std::vector<double> substeps = to_host(by_element);
    for (const int element : group->kinetics().elements)
      if (substeps[element] < 0 && mesh_.elements[element].owned)
        return Failed{&group->kinetics(), element,
                      kernel::Failure::decode(static_cast<float>(substeps[element]))};
  }
  return std::nullopt;
}

}  // namespace voxemi
