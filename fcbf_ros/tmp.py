P=dict(v0=.1,pw=0,open=0,bow=.3,pbow=1.,rot=.5,far=1.,lg=1.,lb=.3,otau=.1,cush=0.0,forget=.05,berth=.1,mbow=.3,mlean=1.,mclose=1.,arm=.3,rho=1.,tie=.3,hold=.2,beta=.9,t0=.9,k3=2.,k3max=8.)
