"""The core's model of a plan, for those who solve its problem themselves."""

from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.projection.model import trajectory_model


def model_of(request):
    return plan_model(request, trajectory_model(request))
