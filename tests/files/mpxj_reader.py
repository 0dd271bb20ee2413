"""What MPXJ, a Java library, makes of MS Project XML files. Run as a script, to keep Java apart.

Beside each file it writes `.json`, with the tasks as read and as its own scheduler then dates them,
and `.saved.xml`, which is the file as MPXJ saves it after that.
"""

import json
import sys
from pathlib import Path

import jpype
import mpxj  # noqa: F401 - puts its jars on the class path

jpype.startJVM("-XX:TieredStopAtLevel=1", convertStrings=True)
library = jpype.JPackage("org").mpxj


def days(duration, project):
    unit = library.TimeUnit.ELAPSED_DAYS
    return duration.convertUnits(unit, project.getProjectProperties()).getDuration()


def described(task, project):
    quantity = task.getFieldByAlias("Quantity")
    return {
        "name": task.getName(),
        "parent": task.getParentTask() and task.getParentTask().getName(),
        "summary": task.getSummary(),
        "dates": [str(task.getStart()), str(task.getFinish())],
        "days": days(task.getDuration(), project),
        "quantity": quantity and float(quantity.doubleValue()),
        "links": [
            [own.getPredecessorTask().getName(), str(own.getType()), days(own.getLag(), project)]
            for own in task.getPredecessors()
        ],
    }


for path in map(Path, sys.argv[1:]):
    project = library.reader.UniversalProjectReader().read(str(path))
    tasks = [described(task, project) for task in project.getTasks()]
    library.cpm.MicrosoftScheduler().schedule(
        project, project.getProjectProperties().getStartDate()
    )
    for own, task in zip(tasks, project.getTasks(), strict=True):
        own["scheduled"] = [str(task.getStart()), str(task.getFinish())]
    path.with_suffix(".json").write_text(json.dumps(tasks))
    library.mspdi.MSPDIWriter().write(project, str(path.with_suffix(".saved.xml")))
