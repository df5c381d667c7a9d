"""Builds the .NET libraries, and puts them into the wheel. It needs the .NET SDK."""
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Libraries(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).parent
        built = root / "artifacts" / "python"
        subprocess.run(
            ["dotnet", "publish", root / "src" / "Lab", "-c", "Release", "-o", built, "-v", "quiet"], check=True
        )
        for file in [*built.glob("*.dll"), root / "LICENSE", root / "THIRD-PARTY-NOTICES.md"]:
            build_data["force_include"][str(file)] = f"nlmtoolkit/lib/{file.name}"
