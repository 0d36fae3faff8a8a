"""A GAMSPy model as a LaTeX document, in its own symbols and equation numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import gamspy as gp

from greenshop.algebra import tree
from greenshop.algebra.expansion import equations_of

_GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "lambda", "mu", "rho", "tau", "psi", "omega", "Lambda", "Omega"}
_INFIX = {
    **{"=e=": "=", "eq": "=", "=l=": r"\le", "=g=": r"\ge", "ne": r"\ne", "<": "<", ">": ">"},
    **{"<=": r"\le", ">=": r"\ge"},
    **{"and": ",\\;", "or": r"\lor", "xor": r"\oplus"},
}
_BOUNDS = {"lo": r"\ge", "up": r"\le", "fx": "="}
_DOMAINS = {"binary": r"\in \{0,1\}", "integer": r"\in \mathbb{Z}_{\ge 0}", "positive": r"\ge 0", "negative": r"\le 0"}
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
_LINE = 59  # printed characters that fit across the page


def to_latex(model: gp.Model, title: str, notation: Mapping[str, str]) -> str:
    """`notation` gives the LaTeX of symbols whose names do not spell it."""
    return _Printer(notation).document(model, title)


def _escape(text: str) -> str:
    return re.sub(r"[\\^~<>&%$#_{}]", lambda match: _ESCAPES.get(match[0], "\\" + match[0]), text)


def _width(latex: str) -> float:
    """A rough printed width: commands count as one character, and subscripts as small ones."""
    plain = re.sub(r"\\(mathit|mathrm|text|left|right|substack)|\s", "", latex)
    plain = re.sub(r"\\[a-zA-Z]+", "x", plain)
    return len(re.sub(r"[{}_^]", "", plain)) * 0.8 + 2


def _conjuncts(node: Any) -> list[Any]:
    return _conjuncts(node.left) + _conjuncts(node.right) if tree.is_operator(node, "and") else [node]


class _Printer:
    def __init__(self, notation: Mapping[str, str]) -> None:
        self.notation = notation

    def document(self, model: gp.Model, title: str) -> str:
        lines = [
            r"\documentclass[10pt]{article}",
            r"\usepackage[a4paper,margin=2cm]{geometry}",
            r"\usepackage{amsmath,amssymb,longtable}",
            r"\setlength{\parindent}{0pt}",
            r"\begin{document}",
            rf"\section*{{{_escape(title)}}}",
        ]
        symbols = list(model.container.data.values())
        for heading, kind in (("Sets", gp.Set), ("Parameters", gp.Parameter), ("Variables", gp.Variable)):
            lines += [rf"\subsection*{{{heading}}}", r"\begin{longtable}[l]{lp{12cm}}"]
            lines += [self._entry(symbol) for symbol in symbols if isinstance(symbol, kind) and symbol.description]
            lines.append(r"\end{longtable}")
        sense = r"\max\;" if model.sense == gp.Sense.MAX else r"\min\;"
        lines += [r"\subsection*{Objective}", self._display(model.description, [sense, *self._terms(model._objective)])]
        lines.append(r"\subsection*{Constraints}")
        for equation in equations_of(model):
            statement = model.container._definitions[equation.name]
            left, right = self._terms(statement.right.left), self._terms(statement.right.right)
            pieces = [*left, f"{_INFIX[statement.right.operator]} {right[0]}", *right[1:]]
            lines.append(self._display(equation.description, pieces, statement.left))
        for bound in model.container._bounds:
            target, _ = tree.split_condition(bound.statement.left)
            pieces = [self.node(target), _BOUNDS[tree.attribute_of(target)], *self._terms(bound.statement.right)]
            lines.append(self._display("bound", pieces, bound.statement.left))
        return "\n".join([*lines, r"\end{document}", ""])

    def _entry(self, symbol: Any) -> str:
        indices = [index for index in symbol.domain if isinstance(index, tree.SETS)]
        domain = _DOMAINS.get(symbol.type, "") if isinstance(symbol, gp.Variable) else ""
        names = self._subscripted(symbol.name, indices)
        for alias in symbol.container.getAliases():
            if tree.symbol_of(alias) is symbol:
                names += ", " + self._name(alias.name)
        return rf"${names} {domain}$ & {_escape(symbol.description)} \\"

    def _display(self, description: str, pieces: list[str], head: Any = None) -> str:
        numbered = re.match(r"\(([^)]+)\)\s*(.*)", description)
        tag, caption = (rf"\tag{{{_escape(numbered[1])}}}", numbered[2]) if numbered else ("", description)
        if head is not None:
            target, conditions = tree.split_condition(head)
            indices = [index for index in tree.indices_of(target) if not isinstance(index, str)]
            if indices or conditions:
                parts = [self.node(part) for whole in (*indices, *conditions) for part in _conjuncts(whole)]
                parts[0] = r"\qquad \forall\, " + parts[0]
                scope = [part + r",\;" for part in parts[:-1]] + parts[-1:]
                pieces = [*pieces, *(["".join(scope)] if _width("".join(scope)) <= _LINE else scope)]
        rows = [""]
        for piece in pieces:
            if rows[-1] and _width(rows[-1] + piece) > _LINE:
                rows.append(r"\quad ")
            rows[-1] += " " + piece
        body = " \\\\\n".join("&" + row for row in rows)
        equation = rf"\begin{{equation*}}\begin{{aligned}}{body}\end{{aligned}}{tag}\end{{equation*}}"
        return rf"\begin{{minipage}}{{\linewidth}}{_escape(caption)}" + f"\n{equation}\n" + "\\end{minipage}\\medskip\n"

    def _name(self, name: str) -> str:
        if name in self.notation:
            return self.notation[name]
        if name.endswith("_p"):
            return self._name(name[:-2]) + "'"
        if name in _GREEK:
            return "\\" + name
        return name if len(name) == 1 else rf"\mathit{{{_escape(name)}}}"

    def _subscripted(self, name: str, indices: list[Any]) -> str:
        symbol = self._name(name)
        return (f"{{{symbol}}}" if "_" in symbol else symbol) + (
            "_{" + ",".join(map(self.node, indices)) + "}" if indices else ""
        )

    def _terms(self, node: Any) -> list[str]:
        terms = [("- " if sign < 0 else "+ ") + self.node(term) for sign, term in tree.signed_terms(node)]
        return [terms[0].removeprefix("+ "), *terms[1:]]

    def _factor(self, node: Any) -> str:
        return rf"\left({self.node(node)}\right)" if tree.is_operator(node, "+", "-", "u-") else self.node(node)

    def _range(self, element: Any) -> str:
        element, conditions = tree.split_condition(element)
        indices = ",".join(map(self.node, element.sets if isinstance(element, gp.Domain) else [element]))
        return r" \\ ".join([indices, *(self.node(part) for whole in conditions for part in _conjuncts(whole))])

    def node(self, node: Any) -> str:
        if isinstance(node, gp.Number):
            node = node._value
        if isinstance(node, (int, float)):
            return f"{node:.10g}"
        if isinstance(node, str):
            return rf"\text{{{_escape(node)}}}"
        if isinstance(node, tree.SETS):
            return self._name(node.name)
        if isinstance(node, tree.ShiftExpression):
            return self.node(node.parent) + node.operator + self._factor(node.right)
        if isinstance(node, tree.ImplicitSet):
            indices = ",".join(map(self.node, tree.indices_of(node)))
            return rf"{f'({indices})' if ',' in indices else indices} \in {self._name(node.parent.name)}"
        if tree.attribute_of(node) in ("first", "last"):
            return rf"{self.node(node.parent)} \text{{ {tree.attribute_of(node)}}}"
        if isinstance(node, (*tree.VARIABLES, gp.Parameter, tree.ImplicitParameter)):
            return self._subscripted(tree.symbol_of(node).name, tree.indices_of(node))
        if isinstance(node, tree.Condition):
            return rf"{self._factor(node.conditioning_on)}\,[{self.node(node.condition)}]"
        if isinstance(node, gp.Sum):
            plain = all(isinstance(element, tree.SETS) for element in node.op_domain)
            ranges = ("," if plain else r" \\ ").join(map(self._range, node.op_domain))
            return rf"\sum_{{\substack{{{ranges}}}}} {self._factor(node.rhs)}"
        if isinstance(node, gp.Ord):
            return self.node(node._symbol)
        if isinstance(node, gp.Card):
            return f"|{self._name(node._symbol.name)}|"
        if isinstance(node, tree.MathOp):
            left, right = map(self._factor, node.elements)
            return f"{left} = {right}" if node.op_name == "sameAs" else f"{{{left}}}^{{{right}}}"
        return self._operation(node)

    def _operation(self, node: Any) -> str:
        if tree.is_set_operation(node) and node.operator != "not":
            joint = {"+": r"\lor", "-": r"\land \lnot", "*": r"\land"}[node.operator]
            return rf"({self.node(node.left)}) {joint} ({self.node(node.right)})"
        if node.operator == "not":
            if isinstance(node.right, tree.MathOp) and node.right.op_name == "sameAs":
                return r" \ne ".join(map(self.node, node.right.elements))
            if tree.attribute_of(node.right) in ("first", "last"):
                return self.node(node.right).replace(r"\text{ ", r"\text{ not ")
            return rf"\lnot({self.node(node.right)})"
        if node.operator == "*" and isinstance(node.left, int) and node.left == 1:
            return self._factor(node.right)
        if node.operator == "*":
            return rf"{self._factor(node.left)}\,{self._factor(node.right)}"
        if node.operator == "/":
            return rf"\frac{{{self.node(node.left)}}}{{{self.node(node.right)}}}"
        if node.operator in _INFIX:
            joined = f"{self.node(node.left)} {_INFIX[node.operator]} {self.node(node.right)}"
            return f"({joined})" if node.operator in ("or", "xor") else joined
        return " ".join(self._terms(node))
