"""Print functions as C. This is the last pass: nothing reads its text but the C compiler."""

from collections.abc import Iterator, Sequence

from adcop.compiler.steps import Block, Do, Function, GuessCheck, Jump, Label, Op, Step, Term

_INITIAL = {"Local": " = unset()", "Loop": " = NO_LOOP"}


def c_text(functions: Sequence[Function]) -> str:
    lines = [f"{_signature(function)};" for function in functions]
    for function in functions:
        lines += ["", f"{_signature(function)} {{", "    int blamed = -1;"]
        lines += [f"    {c} {name}{_INITIAL.get(c, '')};" for c, name in function.variables]
        lines += [*_lines(function.steps), "}"]
    return "".join(f"{line}\n" for line in lines)


def _signature(function: Function) -> str:
    parameters = ", ".join(map(" ".join, function.parameters))
    return f"{'HOT' if function.inline else 'static'} int {function.name}({parameters})"


def _lines(steps: Sequence[Step]) -> Iterator[str]:
    for step in steps:
        match step:
            case Do(action, into, on_error, blamed):
                text = f"{into} = {_term(action)}" if into else _term(action)
                yield f"    TRY({text}, {blamed}, {on_error});" if on_error else f"    {text};"
            case GuessCheck(value, guess, label):
                yield f"    EXPECT({_term(value)}, {guess}, {label});"
            case Label(label):
                yield f"  {label}:;"
            case Jump(label):
                yield f"    goto {label};"
            case Block(keyword, test, inner):
                yield f"    {keyword} {{" if test is None else f"    {keyword} ({_term(test)}) {{"
                yield from (f"    {line}" for line in _lines(inner))
                yield "    }"


def _term(term: Term) -> str:
    if isinstance(term, Op):
        return f"{term.callee}({', '.join(map(_term, term.arguments))})"
    return str(int(term) if isinstance(term, bool) else term)
