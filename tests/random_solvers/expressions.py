"""Rules for expressions, by the type that they give. A rule that is repeated is drawn more often.

Sets that are iterated hold only ints, since the hashes of NaN, None and strings vary.
"""

import sys


def rules(text):
    return [rule.strip() for rule in text.replace("\n", ";").split(";") if rule.strip()]


# What a kind becomes when there is no depth left.
LEAVES = {"num": "atom", "int": "digit", "cond": "test", "list": "shortlist", "items": "shortlist"}

TABLES = {
    "constant": rules("""
        0; 1; 2; 3; (-1); 256; 257; 0.5; 2.0; 0.1; 1; 0.0; (-0.0); True; False; INFINITY; nan
        (2**31); (2**53 + 1); (2**63 - 1); (-2**63); 1e308; 9007199254740992.0
    """),
    "atom": rules("""
        $var; $var; $var; $read; $read; $read; $field; $field; $whole; $constant; $constant
        $xs[$index]; $d[$slot]; $row[$slot]; $cost
    """),
    "cost": rules("""
        $AGENT.costs.entry($AGENT.other, $bit, $bit); $AGENT.costs.entry($AGENT.other, 1, 0)
        $AGENT.costs.disclose($AGENT.other, $bit, 1); $AGENT.costs.total($values, $bit)
        $agent.costs.least_total($values); $agent.random.random()
    """),
    "digit": rules("""
        $whole; $whole; $whole; $counter; $counter; $small; $agent.id; len($xs); True
        2147483647; (-2**31); (2**53); (2**62); (2**63 - 1); (-2**63); (-1); 7
    """),
    "bit": rules("0; 1; 0; 1; ($whole & 1); True"),
    "slot": rules("0; 1; 2; 0; 1; ($whole % 3); True; $agent.id"),
    "index": rules("0; 1; 2; -1; -2; $slot; $slot; ($whole % 6 - 3); Rank.LOW"),
    "small": rules("0; 1; 2; 3; 3; ($whole % 4)"),
    "key": rules("$slot; $slot; 1.0; (-0.0); nan; $var; $read; $field"),
    "relation": rules("<; <=; >; >=; ==; !="),
    "extreme": rules("min; max"),
    "num": [
        *2 * rules("($num + $num); ($num - $num); ($num + $num); ($num * $constant)"),
        *8 * ["$call"],
        *rules("""
            ($num * $num % (2**64 + 13)); ($num / ($num or 3)); ($num / $num); ($num // ($num or 2))
            ($num % ($num or -3)); (($num % 9) ** $small); (Loud(1.0) @ $num); $int; $int; $int
            (-$num); (+$num); abs($num); ($num or $num); ($num and $num); ($num and $num or $num)
            ($num if $cond else $num); ($num if $cond else $num); $cond; ($outer := $num)
            ($VAR + ($outer := $num) + $VAR); note($site, $num); note($site, $num)
            (note($site, $num) - note($site, $num)); ($FIELD + $call + $FIELD)
            $extreme($num, $num); $extreme($num, $num, $num); $extreme($list)
            $extreme($items, default=$num); $extreme($list, key=lambda @k: $num<k>)
            $extreme($list, key=$keyed); $extreme($D, key=$D.get); $extreme($tuple, $tuple)[0]
            sum($items); sum($items, $num); sum($num<k> for @k in $items); sum($list, start=0.0)
            next(iter($list)); next((@k for @k in $items if $cond<k>), $num)
            $list[$index]; $tuple[$bit]; $dict.get($key, $num); $d.setdefault($slot, $num)
            $row.minimum(); Pair($num, $num).right; $xs.count($key); divmod($num, 7)[$bit]
            {(1, 2): $atom, (0, 1): 1}.get(Pair($bit, 2), $atom); {$KEY: $num, nan: 1}.get($KEY, 0)
            (lambda @k, @j=$atom: $num<k,j>)($num); $conversion
            ($ANYTHING if isinstance($ANYTHING, (int, float)) else $num)
        """),
    ],
    "conversion": rules("""
        float($num); round($num, $small); int($num); round($num); math.floor($num); bool($num)
        math.sqrt(abs($num)); math.copysign(1, $num); math.fsum($list); float($int)
    """),
    "int": rules("""
        ($int + $int); ($int - $int); ($int * $int % (2**64 + 13)); ($int * 4294967296)
        ($int // ($int or -1)); ($int % ($int or 5)); ($int & $int); ($int | $int); ($int ^ $int)
        ($int << $shift); ($int >> $shift); (~$int); (-$int); abs($int); $extreme($int, $int)
        len($list); len($set); len($text); len({$key, $key, nan}); $values[$slot]
        $values.get($small, -1); sum($range); (not $num)
    """),
    "shift": rules("$small; 1; 31; 32; 62; 63; 64"),
    "test": rules("$var $relation $atom; $atom $relation $read; $read; $whole % 2"),
    "cond": rules("""
        ($num $relation $num); ($num $relation $num); ($num $relation $num); ($int $relation $num)
        ($num $relation $num $relation $num); (not $cond); ($cond and $cond); ($cond or $cond)
        ($key in $list); ($num not in $items); ($key in $dict); (nan in $d.values())
        ($int in $set); ($num in ($atom, nan, $atom)); ($small in $values); ($int in $range)
        ($var is None); ($atom is not $agent.sentinel); ($xs is $xs); ($atom is not True)
        ($list $relation $list); ($tuple $relation $tuple); ($values == $values); ($set <= $set)
        any($cond<k> for @k in $items); all($cond<k> for @k in $items); any($items); all($list)
        isinstance($num, int); (type($num) is float); math.isnan($num); bool($any)
    """),
    "shortlist": rules("$xs; $xs; $xs; [$atom, $atom, $atom]"),
    # Three to eight numbers, so that most indices exist.
    "list": rules("""
        $xs; $xs; [$num, $num, $num]; $list[:]; $list[::-1]; ($list + $list)[:6]; [$num] * 3
        [*$list[:3], $num]; list($list); $xs.copy(); [$num<k> for @k in $list]; list($row)
        [$num<i> for @i in range(3)]; [$num<k,i> for @k in $list[:2] for @i in range(2)]
        [$num<k,j> for @k, @j in zip($list, $list)]; [$num<i,k> for @i, @k in enumerate($list)]
        sorted($list); sorted($list, reverse=$bit); sorted($list, key=lambda @k: $num<k>)
        sorted($list, key=$keyed, reverse=True); sorted($list, key=lambda @k: ($cond<k>, -@k))
        ($list if $cond else $list); list(map($keyed, $list))
    """),
    # Any iterable of numbers, which may be empty.
    "items": rules("""
        $list; $list; $list; $range; $range; $tuple; $set; $dict; $dict.values(); $row; $values
        $list[$small:$small]; reversed($xs); ($num<k> for @k in $list if $cond<k>)
        [@k for @k in $list if $cond<k>]; filter(None, $list); $values.values()
    """),
    "range": rules("""
        range($small); range(3); range(1, $small + 2); range(2, -1, -1); range(len($xs))
        range($WHOLE, $WHOLE + 3); range(2**63 - 2, 2**63 + 1); range(0, 2**63 - 1, 2**62)
        range($small, -2, -$small or 1)
    """),
    "tuple": rules("""
        ($num, $num); ($num, $num, $num); tuple($list); Pair($num, right=$num); (*$xs[:2], $num)
        Pair($atom, $atom)._replace(left=$num)
    """),
    "dict": rules("""
        $d; $d; {0: $num, 1: $num, 2: $atom}; {**$d, $slot: $num}; ($d | {$slot: $num})
        {@i: $num<i> for @i in range(3)}; dict(enumerate($list)); dict.fromkeys(range(3), $num)
        {@k: $num<k,j> for @k, @j in $d.items()}; {$key: $num, 0: $atom, 1: $atom, 2: $atom}
    """),
    "set": rules("""
        $s; $s; {$int, $int}; {$int<i> for @i in $range}; ($s & {$int, 1}); {8, 0, 16, 1}
        ($s - {$digit}); {$digit, *$values}
    """),
    "values": rules("""
        $agent.values; $agent.values; $agent.values.extended($slot, $bit)
        Assignment({0: $bit, 1: 0, 2: 1}); $agent.values.merged(Assignment({$slot: $bit}))
    """),
    "text": rules("""
        f'{$var}'; f'{$var!r:>{$whole % 9}} and {$read=}'; f'{$var:.2f}'; str($num)
        ('%s|%r' % ($num, $atom)); '-'.join(str(@k) for @k in $list); (repr($xs) + 'é')
    """),
    "any": rules("""
        $num; $int; $list; $tuple; $dict; $set; $text; $values; None; b'bytes'; ...; 2j
        list(zip($items, $list)); list(zip($list, $list, strict=True)); [$XS, $XS]
        list(enumerate($items, $digit)); sorted($dict.items()); $message; $row
    """),
    "message": rules("""
        Ping($num, $num); Ping($num); Ping(second=$num, first=$int); Ping(*$xs[:2])
        Parcel($num, $list); Parcel($cost, $xs, hops=$small); Nest(Ping($num, $num), $values)
    """),
    "error": rules("""
        Fault($num); ValueError($text); KeyError($key); Fault; StopIteration($num)
        ZeroDivisionError()
    """),
    "errors": rules("""
        Exception; Exception; (Fault, ArithmeticError, TypeError); (LookupError, ValueError)
    """),
    # These often raise.
    "risk": rules("""
        $num / $bit; $xs[$int]; $d[$num]; int($num); $int << -$bit; $num + $any; $values[$small]
        $xs.index($key); $extreme($xs[:$bit]); $call; $agent.absent; $any < $any; $row[$int]
        list(next(iter($xs[:$bit])) for @k in $xs); sum(next(iter(())) for @k in $items)
        any(next(iter($xs[3:])) for @k in $xs); [next(iter($xs[3:])) for @k in $xs]
        next(@k for @k in $items if $cond<k>); $var ** -1; 2.0 ** $num; $num & 1; -$any
        $AGENT.costs.entry($AGENT.other, $int, $small); $AGENT.send($AGENT.id, Ping(1))
        $extreme($xs, key=lambda @k: next(iter($xs[3:]))); list(range(0, 3, $bit)); len($any)
    """),
}

if sys.version_info >= (3, 12):
    TABLES["text"] += ["f'{ $num} {'nested'}'"]
if sys.version_info >= (3, 15):
    TABLES["items"] += ["[*(@k, $num<k>) for @k in $list[:3]]"]
    TABLES["dict"] += ["{**{@i: $num<i>} for @i in range(3)}"]
