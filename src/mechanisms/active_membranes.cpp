// Membranes with a model of their channels. Over a step each subpatch integrates
//
//     dv/dt = drift + (stimulus − ionic current) / C
//
// with the model's states. The drift is the rate that the tissue's current gave v in the last step.
// The mean ionic current of that integration then enters the implicit stages.

#include <map>

#include "kinetics/model_names.hpp"
#include "mechanisms/passive_elements.hpp"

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
  for_tasks("mechanisms/active/prepare", batch.blocks, [&](int block) {
    for (int lane = 0; lane < Batch::lanes; ++lane)
      kinetics.model.prepare_slot(batch, block * Batch::lanes + lane);
  });
}

/// Steps the states of one model, and adds each element's mean inward ionic current to
/// `terms.mean_current`, or NaN if it fails. What that holds so far is the stimulus. `by_slot` is
/// room for a value for each subpatch.
void advance_model(SharedStates& group, const IonExchange* exchange, double tolerance,
                   const PassiveElements& elements, const Step& step, Terms& terms,
                   Array<double>& by_slot) {
  group.follow(elements.v(), exchange != nullptr ? exchange->signals(terms.ions) : Signals{});
  const BatchLayout& layout = group.layout();
  const SharedStates::Subpatches subpatches = group.subpatches();
  if (count(by_slot) < subpatches.size)
    by_slot = uninitialised<double>("mechanisms/active/by slot",
                                    std::min(2 * subpatches.size, group.members()));

  const double *v = elements.v().data(), *v_before = elements.v_at_step_start().data(),
               *last_current = terms.mean_current.last.total().data();
  double *current = terms.mean_current.now.to_add_to().data(), *kept = by_slot.data();
  const Material* materials = elements.materials().data();
  const int* material = elements.material_index().data();
  const double per_length = 1 / step.length,
               per_last_length = step.last_length > 0 && !step.is_split ? 1 / step.last_length : 0;
  Batch batch = group.batch(step.start);
  const BatchRow voltage(batch.values, batch.value_rows, 0);
  const BatchRow drift(batch.rates, batch.rate_rows, Batch::drift),
      stimulus_rate(batch.rates, batch.rate_rows, Batch::stimulus);
  const std::int64_t cost = 4 + 4 * (std::int64_t{group.members()} / subpatches.size);
  // v, the drift and the stimulus of a subpatch are means by area over its elements.
  for_each(
      "mechanisms/active/gather", batch.blocks * Batch::lanes,
      KOKKOS_LAMBDA(int n) {
        const int slot = n < subpatches.size ? n : subpatches.size - 1;
        const int first = subpatches.element[subpatches.first[slot]];
        double area = 0, above_first = 0, moved = 0, was_applied = 0, stimulated = 0;
        for (int member = subpatches.first[slot]; member < subpatches.first[slot + 1]; ++member) {
          VOXEMI_KEEP_SCALAR;
          const int e = subpatches.element[member];
          const double weight = subpatches.weight[member];
          area += weight;
          above_first += weight * (v[e] - v[first]);
          moved += weight * (v[e] - v_before[e]);
          was_applied += weight * last_current[e];
          stimulated += weight * current[e];
        }
        const double per_area = 1 / area,
                     per_capacitance = per_area / materials[material[first]].capacitance;
        voltage(n) = v[first] + above_first * per_area;
        drift(n) = per_last_length > 0 ? static_cast<float>(moved * per_area * per_last_length -
                                                            was_applied * per_capacitance)
                                       : 0;
        stimulus_rate(n) = static_cast<float>(stimulated * per_capacitance);
        if (n == slot) kept[n] = voltage(n);
      },
      cost);

  const kernel::Model& model = group.kinetics().model;
  batch.length = batch.longest_substep = step.length;
  batch.tolerances = kernel::Tolerances::for_step(tolerance, step.length);
  if (exchange != nullptr && exchange->give(group, terms.ions, batch))
    prepare_again(group.kinetics(), batch);
  if (kernels_run_on_host) {
    // Blocks in a wave's front take many more substeps than the others.
    for_tasks("mechanisms/active/kinetics", layout.blocks,
              [&](int block) { model.advance_block(batch, block, layout.used(block)); });
  } else {
    launch_apart(group.kinetics(), [&] { return model.launch_advance(batch); });
  }

  // inward = C ((v_end − v_start) / h − drift) − stimulus. It replaces v_start in `kept`.
  for_each(
      "mechanisms/active/scatter", subpatches.size,
      KOKKOS_LAMBDA(int n) {
        const int first = subpatches.element[subpatches.first[n]];
        const double inward = materials[material[first]].capacitance *
                              ((voltage(n) - kept[n]) * per_length - drift(n) - stimulus_rate(n));
        kept[n] = inward;
        for (int member = subpatches.first[n]; member < subpatches.first[n + 1]; ++member) {
          VOXEMI_KEEP_SCALAR;
          current[subpatches.element[member]] += inward;
        }
      },
      cost);
  if (exchange != nullptr)
    exchange->take(group, batch, kept, terms.ions,
                   terms.mean_current_by_ion.now.to_add_to().data());
}

/// The states of the active models. There is a group of them for each of `Materials::kinetics`.
class ActiveMembranes : public Mechanism {
 public:
  ActiveMembranes(const Materials& materials, const SolverSpec& solver, const Tissue& tissue)
      : tissue_(tissue), elements_(tissue.mesh.elements.size()), solver_(solver) {
    for (const Kinetics& kinetics : materials.kinetics) {
      groups_.push_back(
          std::make_unique<SharedStates>(kinetics, tissue.mesh, solver.patch_tolerance));
      if (tissue.species > 0) exchanges_.emplace_back(kinetics, count(tissue.mesh.elements));
    }
  }

  void advance(const Step& step, Terms& terms) override {
    for (int n = 0; n < count(groups_); ++n) {
      if (groups_[n]->members() == 0) continue;
      advance_model(*groups_[n], exchanges_.empty() ? nullptr : &exchanges_[n],
                    solver_.membrane_tolerance, tissue_.elements, step, terms, by_slot_);
      subpatch_steps_ += groups_[n]->layout().size;
      element_steps_ += groups_[n]->members();
    }
  }

  ArrayRow values(const Field& field) const override {
    std::vector<double> all(elements_, NAN);
    for (const auto& group : groups_) {
      const Kinetics& kinetics = group->kinetics();
      const std::optional<int> variable = find_variable(kinetics.model, Among::all, field.name, {});
      if (!variable) continue;
      const auto by_member = uninitialised<double>("mechanisms/active/field", group->members());
      observe(*group, *variable, 0, count(by_member), by_member.data());
      const std::vector<double> found = to_host(by_member);
      for (int member = 0; member < count(found); ++member)
        all[kinetics.elements[kinetics.patches.members[member]]] = found[member];
    }
    return {to_device("mechanisms/active/field", all)};
  }

  std::function<void(double*)> sampler(const Field& field, int element) const override {
    for (const auto& group : groups_) {
      const Kinetics& kinetics = group->kinetics();
      for (int member = 0; member < group->members(); ++member)
        if (kinetics.elements[kinetics.patches.members[member]] == element)
          return [this, &group, member,
                  variable = find_variable(kinetics.model, Among::all, field.name, {}).value()](
                     double* out) { observe(*group, variable, member, 1, out); };
    }
    return {};
  }

  std::vector<StateVariable> state() override {
    // Rows of one name share a dataset, whatever group they are in.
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
        const auto all = zeros<double>("mechanisms/active/state", elements_);
        for (const auto& [group, row] : rows) group->read_row(row, all);
        return to_host(all);
      };
      const auto set = [rows](const std::vector<double>& stored) {
        const auto all = to_device("mechanisms/active/state", stored);
        for (const auto& [group, row] : rows) group->write_row(row, all);
      };
      const bool is_hint = entry.first == "substep" || entry.first.rfind("rate ", 0) == 0;
      states.push_back({entry.first, get, set, is_hint});
    }
    return states;
  }

  std::string failure(double t) const override {
    for (const auto& group : groups_) {
      const Kinetics& kinetics = group->kinetics();
      const auto by_element = zeros<double>("mechanisms/active/substeps", elements_);
      group->read_row(group->layout().value_rows + Batch::substep, by_element);
      // A negative substep encodes why the integrator gave up.
      const std::vector<double> substeps = to_host(by_element);
      for (const int n : kinetics.elements)
        if (substeps[n] < 0 && tissue_.mesh.elements[n].owned)
          return tissue_.context.file + ": " +
                 describe_failure(kinetics.name, kinetics.model,
                                  kernel::Failure::decode(static_cast<float>(substeps[n])),
                                  tissue_.describe_place(t, n));
    }
    return {};
  }

  void summarise(Summary& summary) const override {
    const Communicator& comm = tissue_.mesh.comm();
    summary.elements_per_subpatch = comm.sum(element_steps_) / comm.sum(subpatch_steps_);
  }

 private:
  /// Writes a variable on `size` members of a group, from `first` on, to the device's `out`.
  void observe(const SharedStates& group, int variable, int first, int size, double* out) const {
    const kernel::Model& model = group.kinetics().model;
    const Batch batch = group.batch(tissue_.time);
    const SharedStates::Subpatches subpatches = group.subpatches();
    const kernel::Observation observation{variable,
                                          size,
                                          subpatches.element + first,
                                          subpatches.slot + first,
                                          tissue_.elements.v().data(),
                                          out};
    if (kernels_run_on_host) {
      for_shares("mechanisms/active/observe", size, [&](int begin, int end) {
        for (int n = begin; n < end; ++n) model.observe_slot(batch, observation, n);
      });
    } else if (size > 0) {
      launch_apart(group.kinetics(), [&] { return model.launch_observe(batch, observation); });
    }
  }

  const Tissue& tissue_;
  std::size_t elements_;
  SolverSpec solver_;
  std::vector<std::unique_ptr<SharedStates>> groups_;
  /// One for each group, in a case with ions.
  std::vector<IonExchange> exchanges_;
  Array<double> by_slot_;
  /// Summed over the steps: the subpatches that were stepped, and the elements that they served.
  double subpatch_steps_ = 0, element_steps_ = 0;
};

/// A variable of the models, with its unit in the first that has it.
std::optional<Field> variable_as_field(const Materials& materials, const std::string& name,
                                       const Origin& origin) {
  std::optional<Field> field;
  std::vector<const Kinetics*> holders;
  for (const Kinetics& kinetics : materials.kinetics)
    if (const std::optional<int> found = find_variable(kinetics.model, Among::all, name, origin)) {
      if (!field) field = Field{name, kinetics.model.variables[*found].unit, Surface::membrane};
      holders.push_back(&kinetics);
    }
  if (field)
    field->covers = [holders](int element) {
      return std::any_of(holders.begin(), holders.end(), [&](const Kinetics* kinetics) {
        return std::binary_search(kinetics->elements.begin(), kinetics->elements.end(), element);
      });
    };
  return field;
}

}  // namespace

MechanismPlan plan_active_membranes(const Materials& materials, const SolverSpec& solver) {
  if (materials.kinetics.empty()) return {};
  MechanismPlan plan{[&](const Tissue& tissue) {
    return std::make_shared<ActiveMembranes>(materials, solver, tissue);
  }};
  plan.find_field = [&](const std::string& name, const Origin& origin) {
    return variable_as_field(materials, name, origin);
  };
  plan.extrapolates = plan.has_mean_current = true;
  for (const Kinetics& kinetics : materials.kinetics)
    if (kinetics.model.uses_time && plan.needs_fixed_steps.empty())
      plan.needs_fixed_steps = fmt::format(
          "time.adaptive is off, since {} depends on time, and long steps could pass over a pulse "
          "in it",
          kinetics.name);
  return plan;
}

}  // namespace voxemi
