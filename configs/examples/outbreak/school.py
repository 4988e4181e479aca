"""An illness goes round a school, as an agent-based model in Mesa."""

import mesa


class Pupil(mesa.Agent):
    """Well, then catching it, then ill, then immune."""

    state = "well"

    def step(self):
        school = self.model
        if self.state == "catching" and self.random.random() < 1 / school.incubation:
            self.state = "ill"
        elif self.state == "ill":
            for other in self.random.sample(school.pupils, school.contacts):
                if other.state == "well" and self.random.random() < school.transmission:
                    other.state = "catching"
            if self.random.random() < 1 / school.illness:
                self.state = "immune"


class School(mesa.Model):
    def __init__(self, transmission, illness, immune, seed):
        super().__init__(rng=seed)
        self.transmission, self.illness = transmission, illness
        self.contacts, self.incubation = 8, 2
        self.pupils = [Pupil(self) for _ in range(600)]
        for pupil in self.pupils:
            pupil.state = "immune" if self.random.random() < immune else "well"
        for pupil in self.pupils[:15]:
            pupil.state = "ill"

    def step(self):
        self.agents.select(lambda pupil: pupil.state in ("catching", "ill")).shuffle_do("step")

    def count(self, state):
        return sum(pupil.state == state for pupil in self.pupils)


def term(transmission, illness, immune, seed):
    """The pupils who are ill on each day, and all who have caught it by the end."""
    school = School(transmission, illness, immune, seed)
    at_risk, days, ill = school.count("well"), list(range(1, 41)), []
    for _ in days:
        school.step()
        ill.append(school.count("ill"))
    return {"day": days, "ill": ill, "caught": at_risk - school.count("well")}
