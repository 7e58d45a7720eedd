"""Any text as LaTeX that pdflatex sets with no package, in any font encoding."""

import re
import unicodedata

STAND_IN = r"\adcopchar"
# A document that has the fonts can define it first, to give the character itself.
DEFINE_STAND_IN = rf"\providecommand{{{STAND_IN}}}[2]{{{{[U+#1]}}\allowbreak{{}}}}"

_MATHS = """
    αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
    λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi
    ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
    ≥geq ≤leq ≠neq ≈approx ≃simeq ≅cong ≡equiv ∼sim ∝propto ≪ll ≫gg ≺prec ≻succ ⪯preceq ⪰succeq
    ∞infty ×times ∓mp ⋅cdot ∗ast ⋆star ∘circ ∙bullet ⊕oplus ⊖ominus ⊗otimes ⊙odot √surd ∑sum ∏prod
    ∫int ∂partial ∇nabla ∈in ∉notin ∋ni ⊂subset ⊃supset ⊆subseteq ⊇supseteq ∪cup ∩cap ∖setminus
    ∅emptyset ∀forall ∃exists ∧wedge ∨vee ⊤top ⊥bot ⊢vdash ⊨models ∣mid ∥parallel ℓell ℏhbar ℵaleph
    ↔leftrightarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ↦mapsto ↗nearrow ↘searrow ⋯cdots
    ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil △triangle ♠spadesuit ♣clubsuit ♯sharp ♭flat
"""
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After \\ these would be read as its options.
    **{word[0]: f"$\\{word[1:]}$" for word in _MATHS.split()},
    # TeX has no names for the Greek letters that look like Latin ones.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", [*"ABEZHIKMNOPTX", "$o$"], strict=True)),
    # LaTeX knows these as they are, though the second lot is not in its default encoding.
    **{sign: sign for sign in "¡¢£¤¥¦§¨©ª¬®¯°±³´µ¶·¸¹º¼½¾¿ÆØßæ÷øıĲĳŁłŒœƒȷˆˇ˜˘˙˝฿ẞ‐‑‒—―‖‘’“”"},
    **{sign: sign for sign in "•…‰‱※‽⁄⁎⁒₡₤₦₩₫€₱℃№℗℞℠™℧℮←↑→↓␢␣◦◯♪⟨⟩ﬀﬁﬂﬃﬄﬅﬆ"},
    **{sign: rf"{{\fontencoding{{T1}}\selectfont {sign}}}" for sign in "«»ÐÞðþĐđŊŋ˛‚„‹›"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "²": r"$^2$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "–": "--",
    "−": "$-$",
    "′": "$'$",
    "″": "$''$",
}
# Each combining accent in text, and in maths if it is there.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0323": ("d", ""),
    "\u0326": ("textcommabelow", ""),
    "\u0327": ("c", ""),
    "\u0328": ("k", ""),
    "\u0331": ("b", ""),
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def latex_text(text: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    letters = re.findall(".[\u0300-\u036f]*", text)  # Each with its accents.
    return "".join(_known(letter) or "".join(map(_sign, letter)) for letter in letters)


def _sign(sign: str) -> str:
    return _known(sign) or _stand_in(sign)


def _known(letter: str) -> str | None:
    if letter in _SIGNS or (letter.isascii() and letter.isprintable()):
        return _SIGNS.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if accents:
        return _accented(base, "".join(accents))
    script = _SCRIPTS.get(unicodedata.decomposition(base).partition(" ")[0])
    plain = script and _known(unicodedata.normalize("NFKC", base))
    return plain and f"\\{script}{{{plain}}}"


def _accented(base: str, accent: str) -> str | None:
    if accent not in _ACCENTS or not base.isalpha() or not (letter := _known(base)):
        return None
    in_text, in_maths = _ACCENTS[accent]
    if letter.startswith("$"):
        return in_maths and f"$\\{in_maths}{{{letter.strip('$')}}}$"
    if not re.fullmatch("[A-Za-zÆæØø]", letter):  # An accent would take any other apart.
        return None
    if base in "ij" and unicodedata.combining(accent) == 230:  # It takes the place of the dot.
        letter = f"\\{base}"
    text = f"\\{in_text}{{{letter}}}"
    return rf"{{\fontencoding{{T1}}\selectfont{text}}}" if in_text == "k" else text


def _stand_in(sign: str) -> str:
    code = f"{ord(sign):04X}"
    return rf"{STAND_IN}{{{code}}}{{{sign if sign.isprintable() else ''}}}"
