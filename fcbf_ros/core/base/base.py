from fcbf_ros.core.base.latency import MEMORY, Latency
from fcbf_ros.core.base.obedience import Obedience
from fcbf_ros.core.base.progress import Progress
class Base:
    def __init__(self, latency):
        self.latency=Latency(latency); self.o=Obedience(); self.p=Progress()
    def restart(self, now):
        self.o=Obedience(); self.p=Progress(); self.ignore_a_while(now)
    def ignore_a_while(self, now): self.latency.ignore_until(now+MEMORY)
    def observe(self,*a): self.latency.observe(*a)
    def complaint(self,o,h,c): return self.o.check(o,h,self.latency.known,c)
    def review(self,*a): return self.p.review(*a)
    @property
    def warnings(self): return [w] if (w:=self.latency.warning) else []
