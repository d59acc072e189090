#include "kinetics/kinetics.hpp"

#include <algorithm>
#include <map>
#include <sstream>

#include "kinetics/builtin.hpp"
#include "kinetics/carried_currents.hpp"
#include "kinetics/host_batch.hpp"
#include "kinetics/model_names.hpp"
#include "kinetics/prepace.hpp"
#include "mesh/selection.hpp"
#include "platform/device.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Formulas by their variables' indices in `Model::variables`.
using Formulas = std::map<int, Formula>;

Formulas resolve(const Assignments& assignments, Among among, const Kinetics& kinetics) {
  Formulas formulas;
  for (const auto& [name, value] : assignments) {
    const std::optional<int> found = find_variable(kinetics.model, among, name, value.origin());
    if (!found) {
      const std::vector<std::string> names = variable_names(kinetics.model, among);
      const std::string voltage = kinetics.model.voltage;
      const bool is_voltage = name == voltage || name == voltage.substr(voltage.rfind('.') + 1);
      value.origin().refuse(
          among == Among::states && is_voltage
              ? "the voltage is set by the key `initial`; move it there"
              : fmt::format("{} has no such {}; {} `voxemi models NAME` lists them", kinetics.name,
                            among == Among::states ? "state" : "parameter",
                            names.empty() ? "" : suggest(name, names, true)));
    }
    // A parameter that is written as a number is meant as it stands, whatever its sign.
    const bool is_signed = kinetics.model.variables[*found].is_signed ||
                           (among == Among::parameters && value.is_number());
    formulas.insert_or_assign(*found,
                              value.limited_to(is_signed ? Limit::finite : Limit::not_negative));
  }
  return formulas;
}

bool any_varies(const Formulas& formulas) {
  return std::any_of(formulas.begin(), formulas.end(),
                     [](const auto& entry) { return entry.second.varies_in_space(); });
}

std::string describe_capacitance(const Kinetics& kinetics, const char* source,
                                 const Communicator& comm) {
  const Columns& table = kinetics.capacitance_and_rest;
  double least = HUGE_VAL, most = 0;
  const int size = count(kinetics.elements),
            rows = table.varying.empty() ? std::min(size, 1) : size;
  for (int n = 0; n < rows; ++n) {
    least = std::min(least, table[n][0]);
    most = std::max(most, table[n][0]);
  }
  least = comm.min(least);
  most = comm.max(most);
  return fmt::format("capacitance {:g}{} µF/cm² ({})", least,
                     most > least * (1 + 1e-9) ? fmt::format(" to {:g}", most) : "", source);
}

/// Refuses a given value for a variable that is bound to an ion, which would overwrite it. Returns
/// whether any bound variable may vary in space at the start.
bool check_inputs(const IonBindings& bindings, const Formulas& given, const IonSpec& ions) {
  bool varies = false;
  for (const IonBindings::Input& input : bindings.inputs) {
    const Species& species = ions.species[input.ion];
    if (const auto found = given.find(input.variable); found != given.end())
      found->second.origin().refuse(fmt::format(
          "this follows the concentration of {}; set that under [ions], and remove this",
          species.name));
    varies = varies || species.intracellular.varies_in_space() ||
             species.extracellular.varies_in_space();
  }
  return varies;
}

/// Finds the ions that the model buffers inside the cell, such as calcium: it has a state and a
/// current for the ion, reads neither its inner concentration nor its reversal potential, and that
/// concentration is scarce. The model's buffers and stores hold far more of such an ion than is
/// free in the cell, so the field inside could not supply what the pumps take out.
void find_buffered(Kinetics& kinetics, const IonSpec& ions, const Mesh& mesh,
                   const Origin& origin) {
  constexpr double scarce = 0.1;  // mM
  IonBindings& bindings = kinetics.bindings;
  for (int ion = 0; ion < count(ions.species); ++ion) {
    const Species& species = ions.species[ion];
    if (bindings.reads(ion, IonInput::inside) || bindings.reads(ion, IonInput::reversal) ||
        !has_state_for(kinetics.model, species) ||
        std::none_of(bindings.currents.begin(), bindings.currents.end(),
                     [&](const IonBindings::Current& current) { return current.ion == ion; }))
      continue;
    const auto is_plentiful = [&](int n) {
      const Element& element = mesh.elements[n];
      return species.initial(element.center, mesh.cell_number(element.a)) >= scarce;
    };
    if (mesh.comm().any(
            std::any_of(kinetics.elements.begin(), kinetics.elements.end(), is_plentiful)))
      continue;
    bindings.buffered.push_back(ion);
    kinetics.notes.push_back(origin.describe(
        fmt::format("{} keeps its own {} inside the cells, so that field moves only outside them",
                    kinetics.name, species.name)));
  }
}

}  // namespace

Kinetics::Kinetics(const InterfaceLayer& stack, std::vector<int> covered, const Mesh& mesh,
                   const Case& c)
    : name(stack.model.value().name),
      model(find_model(stack.model.value(), mesh.comm())),
      elements(std::move(covered)) {
  const Origin& origin = stack.model.value().origin;
  Assignments assigned = implied_parameters(stack, c.ions);
  assigned.insert(assigned.end(), stack.parameters.begin(), stack.parameters.end());
  const Formulas parameters = resolve(assigned, Among::parameters, *this),
                 states = resolve(stack.states, Among::states, *this);
  const int size = count(elements), unknowns = model.unknown_count();
  const auto value_on = [&](const Formula& formula, int n) {
    return evaluate_on(formula, mesh, mesh.elements[elements[n]], c.time.start);
  };

  bindings = bind_ions(stack, model, c.ions);
  Formulas given = states;
  given.insert(parameters.begin(), parameters.end());
  const bool inputs_vary = c.ions && check_inputs(bindings, given, *c.ions);
  // Writes element n's initial values of the bound variables with indices in [first, last).
  const auto take_inputs = [&](int n, int first, int last, double* out) {
    const Element& element = mesh.elements[elements[n]];
    for (const IonBindings::Input& input : bindings.inputs)
      if (c.ions && input.variable >= first && input.variable < last)
        out[input.variable - first] =
            input.initial(*c.ions, element.center, mesh.cell_number(element.a));
  };

  const bool varies = inputs_vary || any_varies(parameters) ||
                      (stack.capacitance && stack.capacitance->varies_in_space());
  const std::vector<double> defaults = default_parameters(model);
  const Columns settings(size, model.parameter_count + 1, varies, [&](int n, double* out) {
    std::copy(defaults.begin(), defaults.end(), out);
    for (const auto& [variable, formula] : parameters)
      out[variable - model.state_count] = value_on(formula, n);
    take_inputs(n, model.state_count, model.variable_count, out);
    const double own = own_capacitance(model, out);
    out[model.parameter_count] = stack.capacitance ? value_on(*stack.capacitance, n)
                                 : own > 0         ? own
                                                   : 1;
  });
  constants = prepare_constants(model, settings, size);
  const auto locate = [&](int n) {
    const Element& element = mesh.elements[elements[n]];
    return fmt::format("cell {} at {}", mesh.cell_number(element.a),
                       c.describe_point(element.center));
  };
  const Columns resting = stack.prepace
                              ? prepace(*this, settings,
                                        {*stack.prepace, c.solver.membrane_tolerance,
                                         c.output.activation_threshold, c.time.start, c.time.step},
                                        mesh.comm(), locate, notes)
                              : own_start(model, settings, size);

  capacitance_and_rest = Columns(size, 2, varies, [&](int n, double* out) {
    out[0] = settings[n].back();
    out[1] = resting[n].front();
  });
  start = Columns(size, unknowns, varies || any_varies(states), [&](int n, double* out) {
    std::copy_n(resting[n].begin(), unknowns, out);
    for (const auto& [state, formula] : states) out[1 + state] = value_on(formula, n);
    take_inputs(n, 0, model.state_count, out + 1);
    for (int k = 0; k < unknowns; ++k)
      if (!std::isfinite(out[k]))
        origin.refuse(fmt::format(
            "with the parameters at {}, the initial value of {} is not finite; change them",
            c.describe_point(mesh.elements[elements[n]].center),
            k == 0 ? model.voltage : model.states()[k - 1].name));
  });

  patches = c.solver.patch_tolerance > 0
                ? find_patches(mesh, elements, {&start, &constants, &capacitance_and_rest})
                : single_patches(size);
  if (c.ions) {
    species = count(c.ions->species);
    current_scales = find_current_scales(*this, origin);
    find_buffered(*this, *c.ions, mesh, origin);
    constants.let_vary(constants_of_inputs(model, bindings), size);
  }

  const char* source = stack.capacitance                             ? "the case's"
                       : own_capacitance(model, defaults.data()) > 0 ? "the model's"
                                                                     : "the default";
  description = fmt::format("{}: voltage {}, {}{}, {}", name, model.voltage,
                            *model.stimulus != '\0' ? "stimulus " : "no stimulus of its own",
                            model.stimulus, describe_capacitance(*this, source, mesh.comm()));
  if (stack.prepace)
    description +=
        fmt::format(", after {} beats of {:g} ms", stack.prepace->beats, stack.prepace->period);
  if (const int widest = builtin_models().begin()->second.vector_bytes;
      !has_device() && model.vector_bytes < widest)
    notes.push_back(origin.describe(fmt::format(
        "{} was compiled for registers of {} bytes where this processor has {}, so it runs slowly; "
        "check the compiler in VOXEMI_CXX",
        name, model.vector_bytes, widest)));
  std::istringstream lines(model.notes);
  for (std::string line; std::getline(lines, line);)
    notes.push_back(origin.describe(fmt::format("{}: {}", name, line)));
}

}  // namespace voxemi
