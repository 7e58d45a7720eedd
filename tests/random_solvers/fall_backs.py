"""Rules for statements that leave their whole function to Python."""

import sys

from random_solvers.statements import blocks

STATEMENTS = blocks("""
    with Guard($num, $cond) as @k, nullcontext($num) as $place:
        $block<k>
        note($site, $risk)

    import math as @m
    from operator import sub as @f
    $var = @f($num, @m.pi)

    match $num:
        case 0 | 1 | -1:
            $block
        case None | True:
            $block
        case float(@k) if $cond<k>:
            $block<k>
        case _:
            $block

    try:
        $block
    finally:
        $block

    match $xs if $cond else $d if $cond else Pair($num, $num):
        case Pair(@k, right=float() as @j):
            $block<k,j>
        case [@k, *@r]:
            note($site, @k, @r)
        case {0: @k, **@r}:
            note($site, @k, @r)

    @k = $num
    if $cond:
        del @k
    with suppress(NameError):
        note($site, @k)

    class @c(Pair):
        size = note($site, $VAR)
        def total(this, @k):
            return this.left + this.size + @k
    $place = @c($num, $num).total($num)

    try:
        if $cond:
            raise ExceptionGroup('several', [Fault($num), KeyError($num)])
        $straight
    except* Fault as @e:
        note($site, @e)
    except* KeyError:
        $straight

    $place, *@r, $place = $list
    note($site, @r)

    note($site, locals()['a'], 'c' in locals(), eval('a'))

    for @i in range(3):
        try:
            $loop<i>
        finally:
            note($site, @i)
""")

if sys.version_info >= (3, 12):
    STATEMENTS += blocks("""
        type @t[T, *Ts, **P] = $VAR
        def @f[T: int](@k: T) -> T:
            return $num<k>
        $VAR = @f($num)
        note($site, @t.__value__)
    """)
if sys.version_info >= (3, 14):
    STATEMENTS += blocks("""
        @t = t'{$var} and { $num !r:>{$small}}'
        note($site, @t.strings, @t.values, @t.interpolations[1].format_spec)
    """)

GENERATORS = blocks("""
    for @k in $items:
        note($site, (yield $num<k>))
        $loop<k>

    yield $num
    $block
    yield from $items
""")

COROUTINES = blocks("""
    $place = await Pause($num)
    async with Guard($num, $cond) as @k:
        $block<k>

    async for @k in stream($items):
        $loop<k>
    note($site, [await Pause(@k) async for @k in stream($xs)])
""")
