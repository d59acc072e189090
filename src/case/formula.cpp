#include "case/formula.hpp"

// muparser does the parsing. Its byte code is then translated into Instructions, because its own
// evaluator runs neither on a device nor on several threads.

#include <muParser.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <regex>

#include "case/units.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

using Functions = std::map<std::string, Op>;

/// In the order of FormulaInputs: each variable's name, and its letter in a list of variables.
constexpr std::pair<const char*, char> known_variables[FormulaInputs::size] = {
    {"x", 'x'},  {"y", 'y'},  {"z", 'z'},  {"t", 't'},   {"k", 'k'},       {"l", 'l'},
    {"nx", 'n'}, {"ny", 'n'}, {"nz", 'n'}, {"age", 'a'}, {"contact", 'n'}, {"part", 'n'}};

bool has_variable(const std::string& variables, int n) {
  return variables.find(known_variables[n].second) != std::string::npos;
}

Functions known_functions(const std::string& variables) {
  Functions all{
      {"sin", Op::sin},     {"cos", Op::cos},     {"tan", Op::tan},   {"asin", Op::asin},
      {"acos", Op::acos},   {"atan", Op::atan},   {"sinh", Op::sinh}, {"cosh", Op::cosh},
      {"tanh", Op::tanh},   {"exp", Op::exp},     {"ln", Op::ln},     {"log", Op::ln},
      {"log10", Op::log10}, {"log2", Op::log2},   {"sqrt", Op::sqrt}, {"abs", Op::abs},
      {"sign", Op::sign},   {"floor", Op::floor}, {"ceil", Op::ceil}, {"round", Op::round},
      {"min", Op::min},     {"max", Op::max},     {"mod", Op::mod},   {"atan2", Op::atan2},
      {"pow", Op::power}};
  if (has_variable(variables, FormulaInputs::k))
    all.insert({{"uniform", Op::uniform}, {"normal", Op::normal}});
  return all;
}

double call_with_one(void* op, double x) { return apply(*static_cast<Op*>(op), &x, {}); }
double call_with_two(void* op, double x, double y) {
  const double operands[] = {x, y};
  return apply(*static_cast<Op*>(op), operands, {});
}
double negative(double x) { return -x; }
double positive(double x) { return x; }

void define_language(mu::Parser& parser, Functions& functions) {
  parser.EnableOptimizer(false);
  parser.ClearFun();
  parser.ClearConst();
  parser.ClearInfixOprt();
  parser.DefineConst("pi", pi);
  parser.DefineConst("inf", HUGE_VAL);
  parser.DefineInfixOprt("-", negative);
  parser.DefineInfixOprt("+", positive);
  for (auto& [name, op] : functions) {
    if (operand_count(op) == 1) parser.DefineFunUserData(name, call_with_one, &op);
    if (operand_count(op) == 2) parser.DefineFunUserData(name, call_with_two, &op);
  }
}

std::vector<Instruction> to_instructions(const mu::SToken* token, const FormulaInputs& inputs) {
  static const std::map<mu::ECmdCode, Op> operators{
      {mu::cmADD, Op::add},          {mu::cmSUB, Op::subtract},  {mu::cmMUL, Op::multiply},
      {mu::cmDIV, Op::divide},       {mu::cmPOW, Op::power},     {mu::cmLAND, Op::both},
      {mu::cmLOR, Op::either},       {mu::cmEQ, Op::equal},      {mu::cmNEQ, Op::unequal},
      {mu::cmLT, Op::less},          {mu::cmLE, Op::less_equal}, {mu::cmGT, Op::greater},
      {mu::cmGE, Op::greater_equal}, {mu::cmENDIF, Op::choose}};
  std::vector<Instruction> program;
  for (; token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd == mu::cmVAL) {
      program.push_back({Op::constant, token->Val.data2});
    } else if (token->Cmd == mu::cmVAR) {
      program.push_back({Op::variable, static_cast<double>(token->Val.ptr - inputs.values)});
    } else if (token->Cmd == mu::cmFUNC && token->Fun.cb._pUserData != nullptr) {
      program.push_back({*static_cast<Op*>(token->Fun.cb._pUserData), 0});
    } else if (token->Cmd == mu::cmFUNC) {
      if (token->Fun.cb.call_fun<1>(1.0) < 0) program.push_back({Op::negate, 0});
    } else if (const auto found = operators.find(token->Cmd); found != operators.end()) {
      program.push_back({found->second, 0});
    } else if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) {
      throw mu::ParserError("`=` assigns; write `==` to compare");
    }
  }
  return program;
}

/// Refuses what parses but does not mean what it seems to, or is too deep for the interpreter.
void check_program(const std::vector<Instruction>& program) {
  std::vector<Op> stack;
  for (const Instruction& step : program) {
    const auto orders = [](Op op) { return op >= Op::less && op <= Op::greater_equal; };
    const auto operands = stack.end() - operand_count(step.op);
    if (orders(step.op) && std::any_of(operands, stack.end(), orders))
      throw mu::ParserError("comparisons do not chain; write `a < x && x < b`");
    stack.erase(operands, stack.end());
    stack.push_back(step.op);
    if (count(stack) > formula_stack_limit)
      throw mu::ParserError("it nests too deeply; simplify it");
  }
  if (stack.size() != 1)
    throw mu::ParserError("a comma splits it in two; write numbers with a decimal point");
}

std::string explain(const mu::ParserError& error, const std::string& text,
                    const std::string& variables) {
  if (has_comma_in_digits(text) &&
      (error.GetCode() == mu::ecTOO_MANY_PARAMS || error.GetCode() == mu::ecUNEXPECTED_ARG))
    return "a comma splits a number; write numbers with a decimal point";

  std::vector<std::string> names{"pi"};
  for (int n = 0; n < FormulaInputs::size; ++n)
    if (has_variable(variables, n)) names.emplace_back(known_variables[n].first);
  for (const auto& function : known_functions(variables)) names.push_back(function.first);
  const std::string token = error.GetToken().substr(0, error.GetToken().find(' '));
  if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN)
    return fmt::format("`{}` has no meaning here; {}", token, suggest(token, names));
  if (error.GetCode() == mu::ecGENERIC || error.GetCode() == mu::ecUNDEFINED) return error.GetMsg();
  std::string message = error.GetMsg();
  message.erase(message.find_last_not_of(". ") + 1);
  return message + "; check its brackets and operators, and write `*` in every product";
}

}  // namespace

Formula::Formula(double constant, Origin origin, Limit limit)
    : program_{{Op::constant, constant}}, origin_(std::move(origin)), limit_(limit) {}

Formula::Formula(const std::string& text, const std::string& variables, Origin origin, Limit limit)
    : origin_(std::move(origin)), limit_(limit), is_number_(false) {
  Functions functions = known_functions(variables);
  FormulaInputs inputs{};
  try {
    mu::Parser parser;
    define_language(parser, functions);
    for (int n = 0; n < FormulaInputs::size; ++n)
      if (has_variable(variables, n)) parser.DefineVar(known_variables[n].first, inputs.values + n);
    if (text.size() > 4000) throw mu::ParserError("it is over 4,000 characters long; shorten it");
    std::string plain = plain_signs(text);
    plain = std::regex_replace(plain, std::regex(R"(\band\b)"), "&&");
    plain = std::regex_replace(plain, std::regex(R"(\bor\b)"), "||");
    parser.SetExpr(std::regex_replace(plain, std::regex(R"( +\()"), "("));
    parser.Eval();
    program_ = to_instructions(parser.GetByteCode().GetBase(), inputs);
    check_program(program_);
  } catch (const mu::ParserError& error) {
    origin_.refuse(fmt::format("broken formula \"{}\": {}", text, explain(error, text, variables)));
  }
  if (!uses(variables)) program_ = {{Op::constant, (*this)(FormulaInputs{})}};
}

double Formula::operator()(const FormulaInputs& inputs) const {
  const double value = evaluate(program_.data(), count(program_), inputs);
  const char* wanted = breach(value, limit_);
  if (wanted == nullptr) return value;
  std::string place;
  for (int n = 0; n < FormulaInputs::size; ++n)
    if (uses({known_variables[n].second}) && !(n == FormulaInputs::l && inputs.values[n] == 0))
      place += fmt::format("{} {} = {:g}", place.empty() ? " at" : ",", known_variables[n].first,
                           inputs.values[n]);
  const std::string given = std::isnan(value)   ? "NaN"
                            : std::isinf(value) ? (value > 0 ? "infinity" : "minus infinity")
                            : value < 0         ? fmt::format("the negative value {:g}", value)
                                                : "0";
  origin_.refuse(fmt::format("the formula gives {}{}; it must be {} wherever it is used{}", given,
                             place, limit_ == Limit::finite ? "finite" : wanted,
                             std::isfinite(value) ? ", which max(..., ...) can ensure" : ""));
}

Formula Formula::limited_to(Limit limit) const {
  Formula limited = *this;
  limited.limit_ = limit;
  return limited;
}

bool Formula::uses(const std::string& variables) const {
  return std::any_of(program_.begin(), program_.end(), [&](const Instruction& step) {
    if (step.op == Op::uniform || step.op == Op::normal)
      return has_variable(variables, FormulaInputs::k) || has_variable(variables, FormulaInputs::l);
    return step.op == Op::variable && has_variable(variables, static_cast<int>(step.value));
  });
}

}  // namespace voxemi
