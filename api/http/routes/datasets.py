import zipfile
from dataclasses import asdict
from typing import Any

from apiflask import APIBlueprint, Schema
from marshmallow import fields
from marshmallow.validate import Length

from ....audio.io import encode
from ....base.files import scratch_folder
from ....exports.dataset_settings import DatasetSettings
from ..jobs import BackgroundJob, JobKind
from ..schemas import Job, about, choice
from ..studio import services, studio

routes = APIBlueprint("datasets", __name__, tag="Library")


class Dataset(Schema):
    song_ids = fields.List(
        fields.Integer(),
        load_default=None,
        validate=Length(1, 10_000),
        metadata=about("By default, every recording."),
    )
    format = choice("flac", *(name for name in encode.FORMATS if name != "flac"))
    rate_hz = fields.Integer(metadata=about("By default, each song's own."))
    max_seconds = fields.Float()
    min_quality_db = fields.Float()


@routes.post("/datasets")
@routes.input(Dataset, arg_name="asked")
@routes.output(Job, status_code=202)
def make_dataset(asked: dict[str, Any]) -> BackgroundJob:
    """Cut songs into sung phrases, as `humseek dataset` does

    The job makes a zip. Its result counts the `songs`, `phrases` and `hours`, and lists what `failed`.
    """
    ids, datasets = asked.pop("song_ids"), services().datasets
    songs, settings = ids and list(map(services().collection.song, ids)), DatasetSettings(**asked)

    def work(job: BackgroundJob) -> dict[str, Any]:
        with scratch_folder(job.file.parent) as folder, zipfile.ZipFile(job.file, "w") as archive:
            report = datasets.write(songs, folder, settings, on_progress=job.follow)
            for path in sorted([report.metadata, *folder.glob("*/[!.]*")]):
                archive.write(path, path.relative_to(folder))
        return {name: value for name, value in asdict(report).items() if name not in ("metadata", "kept")}

    return studio().jobs.start(JobKind.DATASET, work, file_name="dataset.zip")
