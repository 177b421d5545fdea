"""ssproj schema"""

import json

from ssproj.cli.terminal import say


def schema() -> None:
    """Print the scenario file's JSON Schema, for completion and checking in editors.

    Save it, and start the scenario with the line: # yaml-language-server: $schema=schema.json

    \b
    Example:
      ssproj schema > schema.json
    """
    from ssproj.scenario.schema import scenario_schema

    say(json.dumps(scenario_schema(), indent=1))
