"""How to read a trial's data: the options that Python, R, plans and the command line share."""

import codecs
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from partid.data import syntax
from partid.errors import PartidError, as_list, option
from partid.support.declared import declare, options_of

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "space": " "}
_CHOICES = {"incomplete": ("error", "drop", "level"), "decimal": (".", ",")}
_MAY_BE_BLANK = ("event", "non_event", "missing")


@dataclass(frozen=True)
class DataOptions:
    """The options in normal form. Make them with `of`.

    `formula` is accepted by `of`, which spreads it over the four options that follow it.
    """

    formula: str | None = declare(
        "TEXT", 'In place of the next four: "outcome ~ treatment + covariates | instrument".'
    )
    outcome: str | None = declare("COLUMN", "The binary outcome.")
    treatment: str | None = declare("COLUMN", "The arm.")
    instrument: str | None = declare(
        "COLUMN", "Predicts who is missing, but not the outcome.", once=True
    )
    covariates: tuple[str, ...] = declare("COLUMN", "A discrete covariate.", ())
    count: tuple[str, ...] = declare(
        "COLUMN", "The frequency of each row; or the columns of non-events, events and missing.", ()
    )
    event: tuple[str, ...] = declare("VALUE", 'The event: a level, or a rule like "<=4".', ())
    non_event: tuple[str, ...] = declare("VALUE", "The non-event, where it is several levels.", ())
    treated: str | None = declare("VALUE", "The treated arm.", once=True)
    control: str | None = declare("VALUE", "The control arm.", once=True)
    missing: tuple[str, ...] = declare("VALUE", "A code for a missing outcome.", (), mapping=True)
    where: tuple[str, ...] = declare(
        "COLUMN=VALUE", "Keep these rows (also != < <= > >=).", (), mapping=True
    )
    id: str | None = declare(
        "COLUMN", "Identifies a person. People with no row at the visit are missing."
    )
    subjects: object = declare(
        "FILE", "Everyone randomised. Those with no row are missing.", path=True
    )
    person_columns: tuple[str, ...] = declare(
        "COLUMN", "With an id: this column's condition picks people.", ()
    )
    visit_columns: tuple[str, ...] = declare(
        "COLUMN", "With an id: this column's condition picks a person's row.", ()
    )
    sheet: str | None = declare("NAME", "The sheet of a workbook, or the object in an R file.")
    cut: tuple[str, ...] = declare(
        "COLUMN=A,B", "Group a numeric instrument or covariate.", (), mapping=True
    )
    incomplete: str = declare(
        "error|drop|level", "What to do with rows that lack an arm or a covariate.", "error"
    )
    sep: str | None = declare("CHARACTER", "A text file's separator, where it is not plain.")
    decimal: str | None = declare("CHARACTER", "The decimal mark in text, where it is not plain.")
    encoding: str | None = declare("NAME", "A file's encoding, where it is not plain.")

    @classmethod
    def of(cls, **keywords: object) -> Self:
        """Normalise and check what a user passed, without reading any data."""
        defaults = {field.name: field.default for field in fields(cls)}
        if unknown := [name for name in keywords if name not in defaults]:
            raise PartidError(
                f"There is no option {option(unknown[0])}. The options for reading data are "
                f"{', '.join(map(option, defaults))}.",
                unknown[0],
            )
        given = {
            name: value
            for name, value in keywords.items()
            if value is not None and not (isinstance(value, list | tuple) and not value)
        }
        options = cls(
            **{
                name: _normal(name, value, several=defaults[name] == ())
                for name, value in _without_formula(given).items()
            }
        )
        options._check_together()
        return options

    def as_keywords(self) -> dict[str, str | list[str]]:
        """The options given, as text that `of` accepts again. A frame is given a file's name."""
        given = {
            field.name: value
            for field in fields(self)
            if isinstance(value := getattr(self, field.name), str | tuple)
            and value != field.default
        }
        if self.subjects is not None:
            given.setdefault("subjects", "SUBJECTS.csv")
        return {
            name: value if isinstance(value, str) else list(value) for name, value in given.items()
        }

    def columns(self) -> list[str]:
        """The names of the columns that these options refer to."""
        names = [self.outcome, self.treatment, self.instrument, *self.covariates, *self.count]
        names += [self.id, *(syntax.parse_where(text).column for text in self.where)]
        return [name for name in dict.fromkeys(names) if name is not None]

    def _check_together(self) -> None:
        if len(self.count) != (1 if self.outcome else 3) and self.count:
            raise PartidError(
                f"{option('count')} takes one column of frequencies where an outcome is named, or "
                "three columns (non-events, events, missing) where none is.",
                "count",
            )
        for name in ("subjects", "person_columns", "visit_columns"):
            value = getattr(self, name)
            if self.id is None and value is not None and not (type(value) is tuple and not value):
                raise PartidError(
                    f"{option(name)} needs {option('id')}, the column that identifies a person.",
                    "id",
                )
        if self.id and self.count:
            raise PartidError(
                f"With {option('id')} a row is one person, and with {option('count')} it is many. "
                "Give only one of them.",
                "id",
            )
        for name in ("event", "non_event"):
            if sum(syntax.parse_comparison(text) is not None for text in getattr(self, name)) > 1:
                raise PartidError(
                    f"{option(name)} takes one comparison at most. For a range, list its levels "
                    "or derive the outcome first.",
                    name,
                )


def _without_formula(given: dict[str, object]) -> dict[str, object]:
    if "formula" not in given:
        return given
    formula = given.pop("formula")
    if not isinstance(formula, str):
        raise PartidError(
            f'{option("formula")} must be text, such as "response ~ group | site".', "formula"
        )
    named = {name: value for name, value in syntax.parse_formula(formula).items() if value}
    if twice := [name for name in named if name in given]:
        raise PartidError(
            f"The formula and {option(twice[0])} both name the {twice[0]}. Give only one of them.",
            twice[0],
        )
    return given | named


def _normal(name: str, value: object, *, several: bool) -> Any:
    if name == "subjects":
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    if name == "sep":
        return _separator(value)
    if isinstance(value, Mapping) and options_of(DataOptions)[name].mapping:
        value = _conditions(name, value)
    texts = [_text(name, each) for each in as_list(value)]
    if "" in texts and name not in _MAY_BE_BLANK:
        raise PartidError(f"{option(name)} is empty. Give it a value, or leave it out.", name)
    if name == "where":
        texts = [str(syntax.parse_where(text)) for text in texts]
    if name == "cut":
        texts = [_cut(text) for text in texts]
    if several:
        return tuple(texts if name == "count" else dict.fromkeys(texts))
    if len(texts) != 1:
        raise PartidError(f"{option(name)} takes one value, but has {len(texts)}.", name)
    return _checked(name, texts[0])


def _text(name: str, value: object) -> str:
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int):
        return str(value).strip()
    if isinstance(value, numbers.Real):
        return syntax.number_text(float(value))
    raise PartidError(
        f"{option(name)} takes text or numbers, but was given a {type(value).__name__}.", name
    )


def _conditions(name: str, mapping: Mapping[object, object]) -> list[str]:
    conditions = []
    for column, value in mapping.items():
        texts = [_text(name, each) for each in as_list(value)]
        if not texts:
            raise PartidError(f"{option(name)} lists no value for {column!r}. Give one.", name)
        for text in [",".join(texts)] if name == "cut" else texts:
            conditions.append(str(syntax.Condition(_text(name, column), "=", text)))
    return conditions


def _cut(text: str) -> str:
    column, points = syntax.parse_cut(text)
    return str(syntax.Condition(column, "=", ",".join(map(syntax.number_text, points))))


def _separator(value: object) -> str:
    sep = _SEPARATORS.get(value.lower(), value) if isinstance(value, str) else ""
    if len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0':
        raise PartidError(
            f"{option('sep')} must be one character such as ; or the word comma, semicolon, tab, "
            f"bar or space, but is {value!r}.",
            "sep",
        )
    return sep


def _checked(name: str, text: str) -> str:
    if name in _CHOICES:
        if text.lower() not in _CHOICES[name]:
            choices = " or ".join(f'"{choice}"' for choice in _CHOICES[name])
            raise PartidError(f"{option(name)} must be {choices}, but is {text!r}.", name)
        return text.lower()
    if name == "encoding":
        try:
            "a".encode(codecs.lookup(text).name)
        except (LookupError, ValueError):
            raise PartidError(
                f"{option(name, text)} is not a known encoding. Try utf-8, utf-16 or cp1252.", name
            ) from None
    return text
