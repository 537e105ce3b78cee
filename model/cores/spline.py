"""What the kinds that evaluate a spline have in common: the kernel, its shift and the outputs."""

import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from ..common.errors import SplineError
from ..common.numbers import written
from ..filters.chain import Chain, Spline
from ..filters.kernels.file import kernel_from_document, load_kernel
from ..filters.kernels.kernel import Kernel
from ..filters.kernels.named import check_parameters, named_kernel
from ..filters.kernels.slips import kernel_warnings
from ..filters.positions import Position
from ..filters.systems.smoothing import smoothing_kernel
from ..spec.keys import MOST_ORDER, SpecKeys, names_a_file
from ..spec.kind import CoreKind

KERNEL_KEYS = ("kernel", "order", "keys_a", "moms_weights", "shift")


class SplineKind(CoreKind):
    """A core whose outputs are values of the spline x(t) of its input."""

    shared_keys = (*KERNEL_KEYS, "mu_bits", "outputs", "smoothing")

    def why_unused(self, key: str) -> str | None:
        if self.spec.smoothing and key == "shift":
            return "a smoothing spline, which is centred.\nRemove shift or smoothing."
        return None

    def resolve(self) -> None:
        spec = self.spec
        check_order(spec)
        self._resolve_kernel()
        self._resolve_shift()
        self.check_outputs()

    def check_outputs(self) -> None:
        spec = self.spec
        if len(set(spec.outputs)) < len(spec.outputs):
            raise SplineError(f"outputs = {','.join(spec.outputs)} repeats a name.\nList each output once.")
        if "second_derivative" in spec.outputs and spec.order < 3:
            raise SplineError("second_derivative is always 0 at order = 2.\nUse order 3 or more.")

    def spline_at(self, position: Position) -> Chain:
        """The chain of a core that is its spline alone."""
        return Chain((Spline(self.basis, self.spec.shift, position, self.spec.outputs),))

    @property
    def mu_bits(self) -> int:
        return self.spec.mu_bits

    @property
    def has_kernel(self) -> bool:
        return True

    @property
    def interpolates(self) -> bool:
        return not self.spec.smoothing

    def summary(self) -> Iterable[tuple[str, str]]:
        spec = self.spec
        if spec.smoothing:
            fit = f"smoothing with λ = {written(spec.smoothing)}"
            yield "spline", f"centred B-spline of order {spec.order}, {fit}"
        else:
            name = spec.kernel if isinstance(spec.kernel, str) else "from a file"
            shape = f"order {spec.order}, {self.basis.support} taps, shift {float(spec.shift)}"
            yield "kernel", f"{name}, {shape}"

    def sentences(self) -> Iterable[str]:
        yield f"x(t) is the {'smoothing ' * bool(self.spec.smoothing)}spline of the input."

    def warnings(self) -> Iterable[str]:
        return kernel_warnings(self.basis, self.spec.shift) if self.interpolates else ()

    def _resolve_kernel(self) -> None:
        spec, kernel = self.spec, self.spec.kernel
        check_parameters(kernel, spec.keys_a, spec.moms_weights)
        if isinstance(kernel, dict):
            kernel = kernel_from_document(kernel)
        elif isinstance(kernel, str | os.PathLike) and names_a_file(kernel):
            kernel = load_kernel(kernel)
        if isinstance(kernel, Kernel):
            self.basis = kernel
        else:
            self.basis = named_kernel(
                str(kernel), spec.order, keys_a=spec.keys_a, moms_weights=spec.moms_weights
            )
        if spec.order not in (None, self.basis.order):
            raise SplineError(
                f"order = {spec.order}, but kernel {self.basis.name} has order {self.basis.order}.\n"
                "Leave order out."
            )
        spec.fill(kernel=kernel, order=self.basis.order)
        if kernel == "keys" and spec.keys_a is None:
            spec.fill(keys_a=Fraction(-1, 2))
        if spec.smoothing and kernel != "bspline":
            raise SplineError("smoothing is for kernel = bspline alone.\nRemove one of the two keys.")
        if spec.smoothing:
            self.basis = smoothing_kernel(spec.order, spec.smoothing)

    def _resolve_shift(self) -> None:
        spec, grid = self.spec, 2**self.spec.mu_bits
        wanted = self.basis.shift if spec.shift is None else spec.shift
        spec.fill(shift=Fraction(round(wanted * grid), grid) % 1 if self.mu_bits else wanted)
        if self.basis.denominator is not None and abs(spec.shift - self.basis.shift) <= Fraction(1, 2 * grid):
            self.basis = replace(self.basis, shift=spec.shift)  # less than μ itself is rounded by
        rounding = ""
        if float(spec.shift) != float(wanted):
            rounding = (
                f"shift = {written(wanted)} is rounded to {float(spec.shift)}, "
                f"the nearest point of the {spec.mu_bits}-bit μ grid."
            )
            self.notes.append(rounding)
        try:
            self.basis.prefilter(spec.shift)
        except SplineError as error:
            if not rounding:
                raise
            cause = str(error).splitlines()[0]
            raise SplineError(f"{cause}\n{rounding} Try more mu_bits or another shift.") from None


def check_order(spec: SpecKeys, *, least: int = 2, most: int = MOST_ORDER) -> None:
    """Orders below 2 give no continuous spline."""
    if spec.order is not None and not least <= spec.order <= most:
        raise SplineError(
            f"order = {spec.order} is out of range.\n{SpecKeys.model_fields['order'].description}"
        )
