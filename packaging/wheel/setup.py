"""Marks the wheel as one for this platform, since it holds programs."""

from setuptools import Distribution, setup


class WithPrograms(Distribution):  # type: ignore[misc, unused-ignore]
    def has_ext_modules(self) -> bool:
        return True


setup(distclass=WithPrograms)
