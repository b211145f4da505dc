// Packets of one size reach a point-to-point link as a Poisson process. That is
// an M/D/1 queue, followed by the link's propagation delay.
// Nothing here is written for simrep: it is an ordinary ns-3 program.

#include "ns3/core-module.h"
#include "ns3/network-module.h"
#include "ns3/point-to-point-module.h"

#include <iomanip>
#include <iostream>
#include <queue>

using namespace ns3;

namespace
{

// With its 2 bytes of PPP header a packet takes 1 ms at 8 Mbit/s.
constexpr uint32_t payloadBytes = 998;
constexpr uint16_t ipv4 = 0x0800;

std::queue<Time> sentAt;
Time totalDelay;
uint32_t received = 0;

void
Send(Ptr<NetDevice> device, Ptr<ExponentialRandomVariable> gaps, uint32_t left)
{
    sentAt.push(Simulator::Now());
    device->Send(Create<Packet>(payloadBytes), device->GetBroadcast(), ipv4);
    if (left > 1)
    {
        Simulator::Schedule(Seconds(gaps->GetValue()), &Send, device, gaps, left - 1);
    }
}

bool
Receive(Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address&)
{
    totalDelay += Simulator::Now() - sentAt.front();
    sentAt.pop();
    received++;
    return true;
}

} // namespace

int
main(int argc, char* argv[])
{
    double load = 0.5;
    uint32_t packets = 5000;
    CommandLine arguments;
    arguments.AddValue("load", "the share of the time that the link is busy", load);
    arguments.AddValue("packets", "how many packets to send", packets);
    arguments.Parse(argc, argv);

    NodeContainer nodes(2);
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("8Mbps"));
    link.SetChannelAttribute("Delay", StringValue("2ms"));
    link.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, packets)));
    NetDeviceContainer devices = link.Install(nodes);
    devices.Get(1)->SetReceiveCallback(MakeCallback(&Receive));

    auto gaps = CreateObject<ExponentialRandomVariable>();
    gaps->SetAttribute("Mean", DoubleValue(0.001 / load));
    gaps->SetStream(0); // a fixed stream keeps scenarios on the same random numbers
    Simulator::ScheduleNow(&Send, devices.Get(0), gaps, packets);
    Simulator::Run();
    Simulator::Destroy();

    std::cout << std::setprecision(17) << "delay_ms " << 1000 * totalDelay.GetSeconds() / received << "\n";
}
