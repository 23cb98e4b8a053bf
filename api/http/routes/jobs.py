from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from flask import Response
from marshmallow import fields

from ..jobs import BackgroundJob
from ..schemas import Job, answers_with_file, nested
from ..studio import studio
from ..transfers import send

routes = APIBlueprint("jobs", __name__, tag="Jobs")


class Jobs(Schema):
    jobs = fields.List(nested(Job))


@routes.get("/jobs")
@routes.output(Jobs)
def list_jobs() -> dict[str, Any]:
    """List the jobs, oldest first"""
    return {"jobs": studio().jobs.all()}


@routes.get("/jobs/<job_id>")
@routes.output(Job)
def get_job(job_id: str) -> BackgroundJob:
    """Follow a job"""
    return studio().jobs.get(job_id)


@routes.delete("/jobs/<job_id>")
@routes.output(Job, status_code=202)
def cancel_job(job_id: str) -> BackgroundJob:
    """Cancel a job

    It stops at its next step. Songs that were already indexed are kept.
    """
    job = studio().jobs.get(job_id)
    studio().jobs.cancel(job)
    return job


@routes.get("/jobs/<job_id>/file")
@routes.doc(responses=answers_with_file("The file. `Range` is honoured.") | {409: "The job has no file."})
def job_file(job_id: str) -> Response:
    """Download the file that a job made"""
    job = studio().jobs.get(job_id)
    if not (job.file_url and job.file_name):
        raise HTTPError(409, f"That job has no file to give; its state is {job.state}.")
    return send(job.file, job.file_name, attach=True)
