"""Rules for statements that a compiler should take on. A blank line parts two rules.

Whatever grows a container checks its length, so a loop that changes its own list ends too.
"""

from textwrap import dedent

from random_solvers.expressions import rules


def blocks(text):
    return dedent(text).strip().split("\n\n")


SIMPLE = 4 * ["assignment"] + 2 * ["change", "action"] + ["sending", "look", "corner"]

TABLES = {
    "place": rules("$var; $var; $var; $field; $field; $xs[$index]; $d[$slot]"),
    "annotation": rules("int; float; int; float; bool; str; list[int]; object; 'Absent'"),
    "assignment": rules("""
        $var = $num; $var = $num; $place = $num; $place = $num; $place += $num; $place -= $num
        $var += $num; $place *= $constant; $place /= $num or 2; $place //= $num or 2
        $place %= $num or 7; $place = $place = $num; $place, $place = $num, $num
        $VAR, $FIELD = $FIELD, $VAR; [$place, ($place, $place)] = $num, $tuple[:2]
        $typed: $annotation = $num; $counter = $int; $counter += $int; $counter ^= $int
        $counter |= $int; $counter &= $int; $counter <<= $shift; $counter >>= $small
        $listed = $list; $listed = $xs; $mapped = $dict; $anything = $any; $anything = $any
        $row[$slot] = $num; $row[$slot] += $int; $agent.values = $values; $FIELD += $call
        $xs[note($site, $index)] += note($site, $num); $COUNTER, $xs[$COUNTER % 3] = $int, $num
    """),
    "change": rules("""
        $xs.sort(); $xs.reverse(); $XS.sort(key=lambda @k: $num<k> + len($XS)); $xs[1:3] = $list[:2]
        $xs.sort(key=$keyed, reverse=$bit); $xs[:] = $list; $d.update({$slot: $num})
        $XS.sort(key=lambda @k: -@k if @k in $XS else @k); $s.discard($int); $row.fill($num)
        $row.add($row); note($site, $d.pop($small + 2, None))
        $AGENT.costs.add_row($AGENT.other, $bit, $row, $row)
        $agent.costs.kept_totals($values, $row)
    """)
    + blocks("""
        if len($XS) < 7:
            $XS.append($num)

        if len($XS) < 7:
            $XS.insert($index, $atom)

        if len($LISTED) < 5:
            $LISTED += $tuple[:3]

        if len($XS) > 3:
            $place = $XS.pop($index)

        if len($XS) > 3:
            del $XS[$index]

        if len($D) < 7:
            $D[$key] = $num

        if len($S) < 7:
            $S.add($int)

        if len($BOTH[0]) < 4:
            $BOTH[0].append($num)
        note($site, $BOTH)
    """),
    "sending": rules("$AGENT.send($AGENT.other, $message)")
    + blocks("""
        @m = Parcel($num, $list)
        $AGENT.send($AGENT.other, @m)
        @m.items[0] = $num
        $AGENT.send(message=@m, recipient=$AGENT.other)
        note($site, @m)

        for @i in $AGENT.neighbours:
            $AGENT.send(@i, $message)
    """),
    "look": rules("note($site, $any); note($site, $any); note($site, $num, $cond); pass; $extra")
    + rules("assert $cond or $whole % 8, $text; $num"),
    "corner": blocks("""
        try:
            note($site, $risk)
        except Exception as @e:
            note($site, @e)

        try:
            $place, $place = $xs[:$small]
        except ValueError as @e:
            note($site, @e)

        if $cond:
            @k = $num
        try:
            note($site, @k)
        except NameError as @e:
            note($site, @e)

        @t = $int
        @t += $num
        @t = [@t, $num] if $cond else $text
        note($site, @t)

        del $AGENT.thing
        note($site, getattr($AGENT, 'thing', 'gone'))
        $AGENT.thing = $any

        for @i in range(40):
            $holder.token = Token()
        note($site, len(TOKENS) > 20)

        @t = iter($XS)
        note($site, next(@t), list(zip(@t, @t)), next(@t, None))

        @k = Loud(2.0)
        @k @= $num
        @j = $atom % 5
        @j **= $small
        note($site, @k, @j)

        note($site, nan in $XS, $XS.count(nan), {nan: 1}.get($XS[0]), $XS == list($XS))
    """),
    "compound": blocks("""
        if $cond:
            $block

        if $cond:
            $block
        else:
            $block

        if $cond:
            $block
        elif $cond:
            $block

        for @k in $items:
            $loop<k>

        for @i in $range:
            $loop<i>

        for $var in $items:
            $loop<>
        else:
            $block

        for @i, @k in enumerate($items, $small):
            $loop<i,k>

        for @k, @j in zip($items, $items):
            $loop<k,j>

        for @k, @j in $dict.items():
            $loop<k,j>

        for @i, @k in enumerate($XS):
            if len($XS) < 7 and $cond<k>:
                $XS.append(@k)
            elif len($XS) > 3:
                $XS.pop(0)
            note($site, @i, @k)

        try:
            for @k in $D:
                if $cond<k> and len($D) < 7:
                    $D[len($D)] = $D.pop(@k) if $cond else @k
        except RuntimeError as @e:
            note($site, @e)

        @i = 0
        while @i < 3 and $cond:
            @i += 1
            $loop<i>
        else:
            $block

        @i = 3
        while True:
            if (@i := @i - 1) < 0:
                break
            $loop<i>

        try:
            note($site, $risk)
            $block
        except $errors as @e:
            note($site, @e)
        except Exception as @e:
            note($site, @e)
        else:
            $block

        try:
            if $cond:
                raise $error
            $block
        except (Fault, KeyError) as @e:
            note($site, @e)
        except Exception:
            $block

        try:
            try:
                note($site, $risk)
            except $errors as @e:
                $straight
                $raising
        except Exception as @f:
            note($site, @f)

        try:
            try:
                raise $error
            except Exception as @e:
                raise $error from @e
        except:
            $block
    """),
    "raising": rules(
        "raise; raise; raise $error; raise $error from None; raise $error from $error"
    ),
}

# These are kept to a few functions, since a compiler may well leave them to Python.
CLOSURES = blocks("""
    @f = lambda @k: $num<k> + $VAR
    $VAR = $num
    note($site, @f($num))

    @d = dict(ok=lambda @k: @k < $VAR)
    $VAR = $num
    note($site, @d['ok']($num))

    @f = [lambda: @k for @k in $list]
    for @i in range(2):
        @f.append(lambda @j=@i: (@i, @j))
    note($site, [@g() for @g in @f])

    def @f(@k):
        nonlocal $TYPED
        $TYPED += $num<k>
        return $TYPED
    note($site, $TYPED + @f($num) + $TYPED, $extreme($list, key=@f))

    @g = (@k + $VAR for @k in $XS)
    $VAR = $XS[0] = $num
    note($site, list(@g))

    note($site, [($VAR := @k + $VAR) for @k in $xs], any((@j := @k) > 1 for @k in $xs), @j)

    @j = $num
    def @f(@k, @m=[]):
        @m.append(@k)
        return $num<k,j> + len(@m)
    note($site, @f($num), sorted($list, key=@f))
""")
