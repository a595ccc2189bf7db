from workflow.jobs.step import run_step
from workflow.files import write_text
from pathlib import Path
if __name__ == "__main__":
    run_step(lambda job: write_text(Path("report.html"), ""))
