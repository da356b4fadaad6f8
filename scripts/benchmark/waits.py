"""What a user waits for: the seconds that each common job takes for an hour of driving."""

from bench import AUTOWARE, CLASS_MARGINS, CLOUD_ON
from drives import Drive
from reuse import Reuse
from timing import Command, medians
from town import Town


class Waits(Reuse):
    def waits(self) -> None:
        columns = []
        for drive, length in [(self.make("town", Town()), Town().seconds), (self.dense, Drive().seconds)]:
            jobs: dict[str, Command] = {
                "Only reading and unpacking the file": self.floor(drive),
                "`replay`": [*self.replay(drive, report=True), AUTOWARE],
                "`replay`, with the cloud switched on": [*self.replay(drive, report=True), AUTOWARE, CLOUD_ON],
                "`replay --probes standard --protection`": [
                    *self.replay(drive, report=True),
                    *[AUTOWARE, "--probes=standard", "--protection"],
                ],
                "`sweep` of 10,000 sets": [*self.sweep(drive, CLASS_MARGINS, "waits"), AUTOWARE],
                "`replay` of the slim copy": [*self.replay(self.slim_copy(drive), report=True), AUTOWARE],
            }
            columns.append({job: time * 3600 / length for job, time in medians(jobs, 3).items()})
        print("| For an hour of driving | The town | The dense drive |\n|---|---|---|")
        for job in columns[0]:
            print(f"| {job} | {columns[0][job]:.0f} s | {columns[1][job]:.0f} s |")
        print(flush=True)
