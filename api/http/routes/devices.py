"""What another device needs to join: the link, as text and as a QR code, and the certificate."""

import io
from typing import Any

import segno
from apiflask import APIBlueprint, Schema
from flask import Response
from marshmallow import fields

from ....base.errors import NotFound
from ..guard import access
from ..schemas import about, answers_with_file
from ..transfers import send

routes = APIBlueprint("devices", __name__, tag="Server")

_CERTIFICATE_TYPE = "application/x-x509-ca-cert"


class Link(Schema):
    link = fields.String(
        allow_none=True, metadata=about("With the token. Null if only this machine can connect.")
    )
    has_certificate = fields.Boolean(metadata=about("Whether the server has made its own."))


@routes.after_request
def keep_no_copy(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    return response


@routes.get("/link")
@routes.output(Link)
def link() -> dict[str, Any]:
    """The link for other devices"""
    return {"link": access().link, "has_certificate": access().authority is not None}


@routes.get("/link/qr")
@routes.doc(responses=answers_with_file("The QR code.", "image/svg+xml"))
def link_as_qr_code() -> Response:
    """That link as a QR code"""
    if not (text := access().link):
        raise NotFound("Only this machine can connect; start the server with --https.")
    picture = io.BytesIO()
    segno.make_qr(text).save(picture, "svg", light="white", omitsize=True)
    return send(picture.getvalue(), "link.svg", media_type="image/svg+xml")


@routes.get("/certificate")
@routes.doc(responses=answers_with_file("The authority's certificate.", _CERTIFICATE_TYPE))
def certificate() -> Response:
    """The authority that a device can trust, to reach the server without a warning"""
    if not (authority := access().authority):
        raise NotFound("This server has made no certificate; start it with --https.")
    return send(authority, "humseek.crt", media_type=_CERTIFICATE_TYPE)
